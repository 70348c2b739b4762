"""Whether each effect is the same at all times."""

import numpy as np

from hazardline.pipelines.analysis.results import ProportionalHazardsTest
from hazardline.pipelines.analysis.study_run import StudyRun
from hazardline.pipelines.analysis.tables import ph_table, schoenfeld_of
from hazardline.pipelines.documents import listed
from hazardline.pipelines.validation.form.baseline import CLOCK_WORDS
from hazardline.pipelines.validation.results import Check

SATURATED = 0.9


def check_proportional(run: StudyRun) -> tuple[Check, ProportionalHazardsTest]:
    test = run.analysis.ph_test
    if test.overall is None:
        return Check(
            result="not_run", message="There is no effect whose change over time can be tested."
        ), test
    if test.failed:
        message = " ".join(w.message for w in run.analysis.warnings if w.code == "not_proportional")
        return Check(result="failed", message=message, p=test.overall.p), test
    if _is_saturated(run):
        test = ph_table(run.fit, "rank")
    p = test.overall.p if test.overall else 1.0
    if test.failed:
        message = (
            f"The effect of {listed(test.failed)} changes with {CLOCK_WORDS[run.analysis.cox.clock]} "
            f"(Schoenfeld p = {p:.2g} on rank time), so its hazard ratio is only an average. The check on km "
            "time missed it, as that rests on the earliest failures here. Stratify on it."
        )
        return Check(result="failed", message=message, p=p), test
    message = f"Effects look steady over time (Schoenfeld p = {p:.2g} on {test.transform} time)."
    return Check(result="passed", message=message, p=p), test


def _is_saturated(run: StudyRun) -> bool:
    """When machines fail many times, Kaplan-Meier on age nears zero early, and later ages look alike."""
    test = schoenfeld_of(run.fit, "km") if run.study.transform == "km" else None
    return test is not None and bool(np.median(test.transformed_time) > SATURATED)
