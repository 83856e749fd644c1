"""How a block names the keys under which a snapshot stores its state."""


def keys(same: str, **others: str) -> dict[str, str]:
    """Stored keys whose attributes now have the `same` names, and those that have other names."""
    return {name: name for name in same.split()} | others
