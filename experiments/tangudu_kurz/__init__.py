"""Tangudu and Kurz: total weighted tardiness on one batch machine."""
