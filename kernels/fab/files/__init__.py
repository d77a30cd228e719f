"""Reads a folder in SMT2020's format, and checks all of it."""

from kernels.fab.files.reading import Model, model_in

__all__ = ["Model", "model_in"]
