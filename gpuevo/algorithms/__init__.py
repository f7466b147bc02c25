"""Computations on integers that several analyses share."""
