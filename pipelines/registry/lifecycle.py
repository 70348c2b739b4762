"""Which version is the champion. Every change goes through here, and so is checked and logged."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock

from hazardline.models.errors import InputError, LimitError
from hazardline.pipelines.registry.champion_log import (
    LONGEST_REASON,
    Action,
    ChampionChange,
    ChampionLog,
    read_log,
)
from hazardline.pipelines.registry.store import CHALLENGER, CHAMPION, Registry


def promote(registry: Registry, name: str, version: int, reason: str = "") -> ChampionChange:
    """Make a version the champion, once it has loaded and answered. Repeating it changes nothing."""
    reason = _stated(reason)
    with _changing(registry, name) as log:
        return _move(registry, name, log, version, "promote", reason)


def rollback(registry: Registry, name: str, reason: str = "") -> ChampionChange:
    """Go back to the champion before this one. Each further rollback goes one further back."""
    reason = _stated(reason)
    with _changing(registry, name) as log:
        existing = {found.version for found in registry.versions(name)}
        version = next((version for version in log.earlier_champions() if version in existing), None)
        if version is None:
            message = f"Model '{name}' has no earlier champion to go back to. Promote a version instead."
            raise InputError(message, "name", "no_earlier_champion")
        return _move(registry, name, log, version, "rollback", reason)


def promote_over(registry: Registry, name: str, version: int, champion: int | None, reason: str) -> bool:
    """Promote the gate's winner, unless `champion`, which it was judged against, has been replaced since."""
    with _changing(registry, name) as log:
        if log.champion != champion:
            return False
        _move(registry, name, log, version, "retrain", reason)
        return True


def place_new_version(registry: Registry, name: str, version: int, promote: bool) -> str:
    """A name's first version is its champion. Later ones are challengers unless promoted. Gives the alias."""
    with _changing(registry, name) as log:
        if promote or log.champion is None:
            reason = (
                "The model had no champion." if log.champion is None else "Promoted as it was registered."
            )
            _move(registry, name, log, version, "train", reason)
            return CHAMPION
        registry.set_alias(name, CHALLENGER, version)
        return CHALLENGER


def champion_changes(registry: Registry, name: str) -> list[ChampionChange]:
    """Oldest first. Reading the log also records a change that was made in MLflow's UI."""
    return read_log(registry, name).changes


@contextmanager
def _changing(registry: Registry, name: str) -> Iterator[ChampionLog]:
    registry.registered(name)
    with FileLock(registry.home / "champion.lock"):
        yield read_log(registry, name)


def _move(
    registry: Registry, name: str, log: ChampionLog, version: int, action: Action, reason: str
) -> ChampionChange:
    registry.load_checked(name, version)
    change = log.next_change(version, action, reason)
    if version != log.champion:
        registry.set_alias(name, CHAMPION, version)
        log.add(change)
    if registry.aliases_of(name).get(CHALLENGER) == version:
        registry.remove_alias(name, CHALLENGER)
    return change


def _stated(reason: str) -> str:
    if len(reason) > LONGEST_REASON:
        raise LimitError(f"A reason may have {LONGEST_REASON} characters. Shorten it.", "reason")
    return reason.encode(errors="replace").decode().strip() or "No reason was given."
