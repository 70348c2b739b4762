"""The renewal and Markov answers that stand beside an adjusted prediction."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hazardline.models.arrays import Floats
from hazardline.models.errors import Notice
from hazardline.models.recurrent.two_state import availability, steady_state_availability
from hazardline.pipelines.documents import listed
from hazardline.pipelines.prediction.fitted_model import Baseline, FittedModel
from hazardline.pipelines.prediction.situation import PartState, Situation

Fields = dict[str, Any]


def renewal_answers(
    model: FittedModel, baselines: Sequence[Baseline], situations: Sequence[Situation], times: Floats
) -> list[Fields]:
    cumulative = np.zeros_like(times)
    for at, baseline in enumerate(baselines):
        positions = np.array(
            [[_renewal_position(model, baseline, s.parts[at], s.notices)] for s in situations]
        )
        ends = baseline.time_only.life.cumulative_hazard(np.hstack([positions, positions + times]))
        cumulative += ends[:, 1:] - ends[:, :1]
    rate = sum(_failure_rate(baseline) for baseline in baselines)
    shared = {
        "model": baselines[0].time_only.model if len(baselines) == 1 else "series",
        "mean_time_between_failures": 1 / rate if rate > 0 else None,
    }
    return [{"reliability": reliability, **shared} for reliability in np.exp(-cumulative).tolist()]


def _renewal_position(
    model: FittedModel, baseline: Baseline, part: PartState, notices: list[Notice]
) -> float:
    """The classical answer may run on the other clock than the model, which the request need not give."""
    if baseline.time_only.model != "power_law":
        if part.time_since_repair is None and model.clock == "age":
            message = "The renewal answer is for just after a repair. Give time_since_repair to move it on."
            notices.append(Notice("renewal_fresh_repair", message))
        return part.time_since_repair or 0.0
    if part.age is not None:
        return part.age
    age = baseline.typical_age or 0.0
    of = "" if baseline.subsystem is None else f" for {baseline.subsystem}"
    notices.append(
        Notice(
            "renewal_age_assumed",
            f"The renewal answer{of} follows a trend with age, and is for {age:,.6g} {model.time_unit}, "
            "where the records typically end. Give age or an asset to set it.",
        )
    )
    return age


def markov_answers(
    baselines: Sequence[Baseline], situations: Sequence[Situation], times: Floats, adjusted_rates: Floats
) -> list[Fields | None]:
    """Parts in series make one up/down chain, whose repair time is theirs weighted by failure rate."""
    repair_times = np.array([[part.mean_time_to_repair for part in s.parts] for s in situations], dtype=float)
    rates = np.empty((2, *adjusted_rates.shape))
    rates[0], rates[1] = [_failure_rate(baseline) for baseline in baselines], adjusted_rates
    failure = rates.sum(axis=2)
    repair = failure / (rates * repair_times).sum(axis=2)
    columns = (
        failure.tolist(),
        repair.tolist(),
        availability(times, failure[..., None], repair[..., None]).tolist(),
        steady_state_availability(failure, repair).tolist(),
    )
    keys = ("failure_rate", "repair_rate", "availability", "steady_state_availability")
    plain, adjusted = (zip(*(column[which] for column in columns), strict=True) for which in (0, 1))
    answers: list[Fields | None] = []
    for situation, own, other in zip(situations, plain, adjusted, strict=True):
        if (reason := _why_no_chain(baselines, situation, own[0])) is not None:
            situation.notices.append(reason)
            answers.append(None)
            continue
        is_rate = 0 < other[0] < np.inf
        if not is_rate:
            message = "The intensity at this age is zero or infinite, so there is no adjusted Markov answer."
            situation.notices.append(Notice("no_adjusted_markov", message))
        chain = dict(zip(keys, other, strict=True)) if is_rate else None
        answers.append(dict(zip(keys, own, strict=True), adjusted=chain))
    return answers


def _why_no_chain(baselines: Sequence[Baseline], situation: Situation, failure_rate: float) -> Notice | None:
    if unknown := [baselines[at] for at, p in enumerate(situation.parts) if p.mean_time_to_repair is None]:
        of = "" if unknown[0].subsystem is None else f" for {listed(b.subsystem for b in unknown)}"
        message = f"There is no Markov answer without repair times{of}. Give mean_time_to_repair to get one."
        return Notice("no_repair_times", message)
    if not failure_rate > 0:
        message = "There is no Markov answer, as the model has no mean time between failures."
        return Notice("no_failure_rate", message)
    return None


def _failure_rate(baseline: Baseline) -> float:
    return 1 / (baseline.time_only.mean_time_between_failures or np.nan)
