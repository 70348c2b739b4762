"""What the gate decides, and what a pass of retraining comes to."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from hazardline.models.errors import Notice
from hazardline.pipelines.documents import Document

Status = Literal["promoted", "unchanged", "awaiting_approval", "held", "busy", "failed"]


class Shift(Document):
    covariate: str
    size: float = Field(description="A number's mean in standard deviations, or a level's share.")
    detail: str


class Drift(Document):
    """The rows that are new since the champion was fitted, against what it knew."""

    new_failures: int
    observed: int = Field(description="Failures in the new rows that the champion can answer for.")
    expected: float
    p: float | None = Field(description="Two-sided Poisson test of observed against expected.")
    shifted: tuple[Shift, ...]
    new_levels: dict[str, tuple[str, ...]]


class Scores(Document):
    """Log-likelihoods on recent rows that neither model was fitted on. Higher is better."""

    rows: int
    failures: int
    champion: float
    challenger: float
    margin: float = Field(description="How far behind the challenger may be by chance.")


class Verdict(Document):
    champion: int | None = Field(description="The version that it was judged against.")
    holds: tuple[Notice, ...] = Field((), description="Why it may not be promoted; empty if it passed.")
    passed_because: str | None = None
    scores: Scores | None = None
    disagreement: float | None = Field(None, description="Used in place of scores when failures are few.")
    drift: Drift | None = None

    @property
    def held(self) -> str | None:
        return " ".join(hold.message for hold in self.holds) or None


class Summary(Document):
    status: Status
    message: str
    version: int | None = Field(None, description="The version that this data and these options give.")
    started: datetime
    finished: datetime


class Outcome(Summary):
    name: str
    verdict: Verdict | None = None
