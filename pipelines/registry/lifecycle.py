"""Which version is the champion."""

from hazardline.pipelines.registry.store import CHALLENGER, CHAMPION, Registry


def place_new_version(registry: Registry, name: str, version: int, promote: bool) -> str:
    """A name's first version is its champion. Later ones are challengers unless promoted. Gives the alias."""
    alias = CHAMPION if promote or CHAMPION not in registry.aliases_of(name) else CHALLENGER
    registry.set_alias(name, alias, version)
    return alias
