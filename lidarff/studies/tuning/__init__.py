"""Finding a controller's settings by a search on the built-in plant, for `tune` and `assess`."""
