"""Duenyas and Neale: one batch machine with incompatible job families."""
