"""The built-in plant: a turbine's motion and its own feedback controller."""
