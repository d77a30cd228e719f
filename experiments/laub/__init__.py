"""Laub, Fowler and Keha: multiple orders per job in a two-machine flowshop."""
