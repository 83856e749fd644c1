"""Checks of an installation, from its first hours of logs or recordings."""
