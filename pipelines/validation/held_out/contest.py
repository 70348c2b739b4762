"""The folds' trials pooled, and the model set against its rivals on log-likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazardline.models.errors import HazardlineError
from hazardline.pipelines.analysis.options import ModelOptions
from hazardline.pipelines.documents import listed
from hazardline.pipelines.prediction.scoring import RowLaws
from hazardline.pipelines.progress import Progress, silent
from hazardline.pipelines.validation.comparison import WORST_SCORE, Comparison, compare
from hazardline.pipelines.validation.held_out.folds import Fold
from hazardline.pipelines.validation.held_out.trial import Trial, run_trial
from hazardline.pipelines.validation.results import Contender, Skipped

FEWEST_HELD_OUT_FAILURES = 10


@dataclass(frozen=True, eq=False)
class Contest:
    trials: list[Trial]
    laws: dict[Contender, RowLaws]
    """Over the scored rows of every trial, in order."""
    against_time_only: Comparison
    against_constant: Comparison
    notes: tuple[str, ...]


def hold_contest(
    folds: Sequence[Fold], options: ModelOptions, progress: Progress = silent, stage: str = ""
) -> Contest | Skipped:
    trials, notes = [], []
    for done, fold in enumerate(folds):
        progress(stage, done / len(folds))
        try:
            trials.append(run_trial(fold, options))
        except HazardlineError as error:
            notes.append(f"The part {fold.name} was not scored. {error.message}")
    if not trials:
        return Skipped(skipped=notes[-1])
    if (failures := sum(int(trial.scored.failed.sum()) for trial in trials)) < FEWEST_HELD_OUT_FAILURES:
        return Skipped(
            skipped=f"Only {failures} failures could be held out, and {FEWEST_HELD_OUT_FAILURES} are needed."
        )
    own, constant = _pooled([t.covariates for t in trials]), _pooled([t.constant for t in trials])
    rivals = _pooled([t.matched for t in trials]), _pooled([t.free for t in trials])
    time_only = max(rivals, key=total_log_likelihood)
    assets = pd.factorize(np.concatenate([trial.scored.rows["asset"].to_numpy() for trial in trials]))[0]
    over_time_only, over_constant = (
        compare(own.log_likelihood(), rival.log_likelihood(), own.failed, assets)
        for rival in (time_only, constant)
    )
    if over_time_only is None or over_constant is None:
        return Skipped(skipped="The fitted models give no usable forecast of the held-out rows.")
    laws: dict[Contender, RowLaws] = {"covariates": own, "time_only": time_only, "constant": constant}
    return Contest(trials, laws, over_time_only, over_constant, (*notes, *_unanswered(trials)))


def total_log_likelihood(laws: RowLaws) -> float:
    return float(np.fmax(laws.log_likelihood(), WORST_SCORE).sum())


def _pooled(parts: Sequence[RowLaws]) -> RowLaws:
    return RowLaws(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})


def _unanswered(trials: Sequence[Trial]) -> list[str]:
    notes = []
    if levels := dict.fromkeys(level for trial in trials for level in trial.new_levels()):
        notes.append(f"A held-out part had levels that its fit had never seen: {listed(levels, 8)}.")
    if names := dict.fromkeys(name for trial in trials for name in trial.refused_terms()):
        notes.append(
            f"A fit kept {listed(names, 8)}, which the whole file shows to be no covariate, so its held-out "
            "rows count as blank. --ignore leaves a column out of every fit."
        )
    if rows := sum(int((~trial.answered).sum()) for trial in trials):
        failures = sum(int(trial.scored.failed[~trial.answered].sum()) for trial in trials)
        notes.append(
            f"{rows:,} held-out rows with {failures:,} failures had a blank or a level with no estimate. "
            "They were forecast from time alone, so they count neither for conditions nor against."
        )
    if rows := sum(len(trial.fold.held_out) - len(trial.scored) for trial in trials):
        notes.append(
            f"{rows:,} held-out rows were not scored: their subsystem or stratum had no failure to fit on."
        )
    return notes
