"""The terms of the objective, one to a module."""
