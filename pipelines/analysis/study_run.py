"""The whole study: read, clean, fit, check and summarise."""

import os
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hazardline.models.errors import InputError
from hazardline.pipelines.analysis import tables
from hazardline.pipelines.analysis.cautions import GOES_WITH_PREDICTIONS, cautions_of
from hazardline.pipelines.analysis.findings import findings_of
from hazardline.pipelines.analysis.fitting import Fit, fit_history
from hazardline.pipelines.analysis.results import Analysis
from hazardline.pipelines.analysis.stored_form import model_of
from hazardline.pipelines.classical.baseline import classical_answers
from hazardline.pipelines.cleaning.dataset import Dataset, load_dataset
from hazardline.pipelines.progress import Progress, silent
from hazardline.pipelines.study import Study, load_study
from hazardline.pipelines.validation.thinning import for_review

Source = pd.DataFrame | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class StudyRun:
    """An analysis with the workings that validation, the report and the registry need."""

    study: Study
    dataset: Dataset
    fit: Fit
    analysis: Analysis


def analyse(dataframe_or_path: Source, **options: Any) -> Analysis:
    """Analyse a DataFrame, a data file or a study file. Options have the names of the study file's keys."""
    return run_study(*study_of(dataframe_or_path, options)).analysis


def study_of(source: Source, options: dict[str, Any]) -> tuple[Study, pd.DataFrame | None]:
    if isinstance(source, pd.DataFrame | pd.Series):
        return load_study(**options), pd.DataFrame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a DataFrame or a file's path, not a {type(source).__name__}.", "data")
    return load_study(source, **options), None


def run_study(study: Study, frame: pd.DataFrame | None = None, progress: Progress = silent) -> StudyRun:
    return run_on_dataset(study, for_review(load_dataset(study, frame, progress), study), progress)


def run_on_dataset(study: Study, dataset: Dataset, progress: Progress = silent) -> StudyRun:
    fit = fit_history(dataset.history, study, progress)
    progress("Checking the fit", None)
    cox, power_law = tables.cox_table(fit, study), tables.power_law_table(fit)
    ph_test = tables.ph_table(fit, study.transform)
    progress("Trend, renewal and Markov answers", None)
    classical = classical_answers(dataset.history)
    findings = findings_of(fit, cox, power_law, ph_test.decisive)
    warnings = (
        *cautions_of(fit, study, ph_test.decisive),
        *fit.notices,
        *classical.notices,
        *dataset.notices,
    )
    cautions = [notice for notice in warnings if notice.code in GOES_WITH_PREDICTIONS]
    analysis = Analysis(
        findings=findings,
        data=dataset.summary,
        time_unit=dataset.history.time_unit,
        clock=fit.selection.clock,
        clock_choice=tables.clock_choice(fit.selection),
        selection=tables.selection_table(fit.selection, study),
        cox=cox,
        ph_test=ph_test,
        power_law=power_law,
        trend=classical.trend,
        renewal=classical.renewal,
        markov=classical.markov,
        warnings=tuple(dict.fromkeys(warnings)),
        model=model_of(fit, classical.baselines, dataset.source, findings, cautions),
    )
    return StudyRun(study, dataset, fit, analysis)
