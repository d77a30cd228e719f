"""Tajan, Sivakumar and Gershwin: model predictive control under correlated arrivals."""
