"""The models in memory. Requests read only this; a background thread keeps it in step with the registry."""

import logging
import threading
import time
from dataclasses import dataclass, field

from hazardline.models.errors import HazardlineError, NotFoundError, UnavailableError
from hazardline.pipelines.prediction.predictor import Predictor
from hazardline.pipelines.registry.store import Registry, chosen_version, unknown_model

MOST_PINNED_VERSIONS = 16
SECONDS_BETWEEN_LOOKS = 0.5
"""A request for something unknown may prompt an early look at the registry, but no more often than this."""

log = logging.getLogger("hazardline")


@dataclass(frozen=True)
class Served:
    """One model's aliases and their versions. It is replaced whole, so a request never sees half a change."""

    aliases: dict[str, int]
    predictors: dict[int, Predictor]
    problems: dict[str, str] = field(default_factory=dict)
    """By alias, why the version that the registry names is not the one served."""


class Catalogue:
    def __init__(self, registry: Registry, poll_seconds: float = 2.0) -> None:
        self.registry, self.poll_seconds = registry, poll_seconds
        self.models: dict[str, Served] = {}
        self.loaded = False
        self.registry_problem: str | None = None
        self._pinned: dict[tuple[str, int], Predictor] = {}
        self._looked_at = -SECONDS_BETWEEN_LOOKS
        self._reading = threading.Lock()
        self._stopping = threading.Event()

    def start(self) -> None:
        self._stopping.clear()
        self.refresh()
        threading.Thread(target=self._follow, name="registry", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def in_memory(self, name: str, version: int | None = None, alias: str | None = None) -> Predictor | None:
        """Never blocks. When it gives None, `find` gives the model or the reason."""
        if (served := self.models.get(name)) is None:
            return None
        try:
            version = chosen_version(name, served.aliases, version, alias)
        except NotFoundError:
            return None
        return served.predictors.get(version) or self._pinned.get((name, version))

    def find(self, name: str, version: int | None = None, alias: str | None = None) -> Predictor:
        """May read the registry, for a model that is new or a version without an alias."""
        if (predictor := self.in_memory(name, version, alias)) is not None:
            return predictor
        if self.registry_problem is None and time.monotonic() - self._looked_at > SECONDS_BETWEEN_LOOKS:
            self.refresh()
        if (predictor := self.in_memory(name, version, alias)) is not None:
            return predictor
        if self.registry_problem is not None:
            raise UnavailableError(f"That model is not in memory. {self.registry_problem}")
        if (served := self.models.get(name)) is None:
            raise unknown_model(name, list(self.models))
        if version is None and (problem := served.problems.get(alias or "champion")):
            raise UnavailableError(problem)
        version = chosen_version(name, served.aliases, version, alias)
        predictor = self._checked(name, version)
        kept = list(self._pinned.items())[1 - MOST_PINNED_VERSIONS :]
        self._pinned = dict(kept) | {(name, version): predictor}
        return predictor

    def refresh(self) -> None:
        with self._reading:
            try:
                aliases = self.registry.aliases()
            except UnavailableError as error:
                if self.registry_problem is None:
                    log.warning("Serving from memory. %s", error.message)
                self.registry_problem = error.message
            else:
                self.models = {name: self._served(name, own) for name, own in aliases.items()}
                self._pinned = {key: p for key, p in self._pinned.items() if key[0] in aliases}
                self.registry_problem, self.loaded = None, True
            self._looked_at = time.monotonic()

    def _follow(self) -> None:
        while not self._stopping.wait(self.poll_seconds):
            self.refresh()

    def _served(self, name: str, wanted: dict[str, int]) -> Served:
        """An alias moves only once its new version has loaded and answered."""
        before, served = self.models.get(name, Served({}, {})), Served({}, {})
        for alias, version in wanted.items():
            try:
                predictor = served.predictors.get(version) or before.predictors.get(version)
                served.predictors[version] = predictor or self._checked(name, version)
                served.aliases[alias] = version
            except HazardlineError as error:
                served.problems[alias] = f"Version {version} of '{name}' cannot be served. {error.message}"
                if served.problems[alias] != before.problems.get(alias):
                    log.error("%s", served.problems[alias])
                if (last_good := before.aliases.get(alias)) is not None:
                    served.aliases[alias], served.predictors[last_good] = (
                        last_good,
                        before.predictors[last_good],
                    )
        return served

    def _checked(self, name: str, version: int) -> Predictor:
        predictor = Predictor(self.registry.read(name, version), name, version)
        predictor.answer(predictor.example())
        return predictor
