"""Harm against feedback alone: measuring it, and searching for the worst case."""
