"""Feedforward on against off, on a turbine that toggles it."""
