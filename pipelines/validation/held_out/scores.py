"""Every score of a contest. No forecast of a row knows how long that row will turn out to be."""

import numpy as np
import pandas as pd

from hazardline.models.arrays import Bools, Floats
from hazardline.models.forecast import cumulative_intensity
from hazardline.models.life.kaplan_meier import kaplan_meier
from hazardline.models.life.sample import Sample
from hazardline.models.validation import survival_scores
from hazardline.pipelines.classical.curves import nullable
from hazardline.pipelines.prediction.scoring import RowLaws
from hazardline.pipelines.validation.held_out.contest import Contest, total_log_likelihood
from hazardline.pipelines.validation.held_out.forest import forest_forecast
from hazardline.pipelines.validation.held_out.trial import Trial
from hazardline.pipelines.validation.options import ReviewOptions
from hazardline.pipelines.validation.results import CalibrationGroup, FoldSummary, HeldOut, Scores

MOST_PAIRS = 4_000_000
"""Failures times rows, in one fold's concordance. Past it, rows are drawn at random."""
FAILURES_PER_GROUP = 30
MOST_GROUPS = 10


def score_contest(contest: Contest, options: ReviewOptions) -> HeldOut:
    rows = _Outcomes(contest.trials, options.seed)
    has_covariates = bool(contest.trials[0].scored.covariates)
    scores = {
        name: rows.scores(_reliability(laws, rows.times), laws)
        for name, laws in contest.laws.items()
        if has_covariates or name != "covariates"
    }
    if options.forest:
        forecasts = [forest_forecast(trial, rows.times, options.seed) for trial in contest.trials]
        scores["forest"] = rows.scores(np.concatenate(forecasts), None)
    return HeldOut(
        failures=contest.against_constant.failures,
        horizon=rows.times[0],
        scores=scores,
        against_time_only=contest.against_time_only if has_covariates else None,
        against_constant=contest.against_constant,
        folds=[_summary(trial) for trial in contest.trials],
        notes=contest.notes,
    )


def _reliability(laws: RowLaws, times: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        spent = cumulative_intensity(laws.shape[:, None], laws.scale[:, None], laws.start[:, None], times)
    return np.exp(-np.nan_to_num(spent))


def _summary(trial: Trial) -> FoldSummary:
    return FoldSummary(
        held_out=trial.fold.name,
        training_failures=int(trial.fold.training.failed.sum()),
        clock=trial.model.clock,
        kept=tuple(trial.model.design.term_columns),
        failures=int(trial.scored.failed.sum()),
        predicted_failures=trial.covariates.expected().sum(),
    )


class _Outcomes:
    """What became of the held-out rows. `times` are the horizon, then those of the Brier score."""

    def __init__(self, trials: list[Trial], seed: int) -> None:
        rows = pd.concat([trial.scored.rows[["start", "stop", "failed"]] for trial in trials])
        length = (rows["stop"] - rows["start"]).to_numpy()
        # A failure counted at zero time is scored by the likelihood alone.
        self.lasting = length > 0 if (length > 0).any() else length == 0
        self.length, self.failed = length[self.lasting], rows["failed"].to_numpy()[self.lasting]
        horizon = np.median(self.length[self.failed] if self.failed.any() else self.length)
        brier_times = survival_scores.brier_times(self.length) if self.failed.any() else np.empty(0)
        self.times = np.r_[horizon, brier_times]
        fold = np.repeat(np.arange(len(trials)), [len(trial.scored) for trial in trials])[self.lasting]
        pairs = np.bincount(fold) * np.maximum(np.bincount(fold, self.failed), 1)
        drawn = np.random.default_rng(seed).random(len(fold)) ** 2 * pairs[fold] < MOST_PAIRS
        # Pairs stay within a fold: between folds the risks come from different fits.
        self.compared = [drawn & (fold == own) for own in range(len(trials))]

    def scores(self, reliability: Floats, laws: RowLaws | None) -> Scores:
        reliability = reliability[self.lasting]
        length, failed, chance = self.length, self.failed, 1 - reliability[:, 0]
        right, pairs = np.sum(
            [survival_scores.ranked_pairs(length[own], failed[own], chance[own]) for own in self.compared], 0
        )
        brier = None
        if len(self.times) > 1:
            brier = survival_scores.integrated_brier(length, failed, reliability[:, 1:], self.times[1:])
        groups = calibration(length, failed, chance, self.times[0])
        return Scores(
            log_likelihood_per_failure=total_log_likelihood(laws) / laws.failed.sum() if laws else None,
            predicted_failures=laws.expected().sum() if laws else None,
            concordance=right / pairs if pairs else None,
            integrated_brier=brier,
            calibration_error=sum(g.rows * abs(g.predicted - g.observed) for g in groups) / len(length),
            calibration=groups,
        )


def calibration(length: Floats, failed: Bools, chance: Floats, horizon: float) -> list[CalibrationGroup]:
    """Rows grouped by their forecast `chance` of failing within the horizon, against what happened."""
    count = int(np.clip(failed.sum() // FAILURES_PER_GROUP, 2, MOST_GROUPS))
    rounded = chance.round(9)
    group = np.searchsorted(np.quantile(rounded, np.arange(1, count) / count), rounded)
    groups = []
    for own in (group == at for at in np.unique(group)):
        curve = kaplan_meier(Sample(length[own], failed[own], np.zeros(own.sum())))
        at = np.searchsorted(curve.time, horizon * (1 + 1e-9), side="right")
        chances = 1 - np.c_[[1, np.nan, np.nan], [curve.estimate, curve.upper, curve.lower]][:, at]
        lower, upper = nullable(chances[1:])
        groups.append(
            CalibrationGroup(
                rows=own.sum(), predicted=chance[own].mean(), observed=chances[0], lower=lower, upper=upper
            )
        )
    return groups
