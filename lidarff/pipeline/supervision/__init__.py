"""How far the preview can be trusted, and the authority that follows from it."""
