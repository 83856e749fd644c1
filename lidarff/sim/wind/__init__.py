"""Simulated wind fields, and their average over the rotor disc."""
