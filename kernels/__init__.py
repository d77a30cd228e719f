"""The models and solvers, one subpackage each, and the contract that they share."""
