"""What is kept in MLflow of a study."""

from dataclasses import asdict

import pandas as pd

from hazardline.pipelines.analysis.results import Analysis, Coefficient
from hazardline.pipelines.analysis.study_run import StudyRun
from hazardline.pipelines.cleaning.redaction import redacted
from hazardline.pipelines.cleaning.summary import Change
from hazardline.pipelines.documents import json_text
from hazardline.pipelines.reading.safe_csv import safe_csv
from hazardline.pipelines.registry.runs import RunRecord

DIGEST_TAG = "hazardline.data_digest"


def study_record(run: StudyRun) -> RunRecord:
    analysis = run.analysis
    options = redacted(run.study).model_dump(exclude_none=True)
    return RunRecord(
        model=analysis.model,
        description=" ".join(analysis.findings),
        parameters={
            **{name: v if isinstance(v, str) else json_text(v, None) for name, v in options.items()},
            "chosen_clock": analysis.clock,
            "kept_terms": ", ".join(analysis.selection.kept),
            "data_digest": run.dataset.digest,
        },
        metrics=_metrics(analysis),
        tags={DIGEST_TAG: run.dataset.digest},
        artifacts={
            "analysis.json": analysis.to_json(),
            **{f"tables/{name}.csv": safe_csv(table) for name, table in _tables(analysis).items()},
        },
    )


def _metrics(analysis: Analysis) -> dict[str, float]:
    metrics = {
        "data/rows": analysis.data.rows,
        "data/failures": analysis.data.failures,
        "data/assets": analysis.data.assets,
        "fit/terms": len(analysis.selection.kept),
        "fit/cox_log_likelihood": analysis.cox.log_likelihood,
        "fit/log_likelihood": analysis.power_law.log_likelihood,
        "fit/aic": analysis.power_law.aic,
        "checks/warnings": len(analysis.warnings),
    }
    if analysis.ph_test.overall:
        metrics["checks/schoenfeld_p"] = analysis.ph_test.overall.p
    return metrics


def _tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    def coefficients(table: dict[str, Coefficient]) -> pd.DataFrame:
        rows = [{"column": name, **dict(row)} for name, row in table.items()]
        return pd.DataFrame(rows, columns=["column", *Coefficient.model_fields])

    tests = [{"term": name, **asdict(test)} for name, test in analysis.ph_test.terms.items()]
    baselines = [(name, b.shape, b.scale, b.failures) for name, b in analysis.power_law.baselines.items()]
    return {
        "ledger": pd.DataFrame(map(dict, analysis.data.changes), columns=list(Change.model_fields)),
        "elimination": pd.DataFrame(map(asdict, analysis.selection.steps), columns=["dropped", "p"]),
        "cox": coefficients(analysis.cox.coefficients),
        "power_law": coefficients(analysis.power_law.coefficients),
        "baselines": pd.DataFrame(baselines, columns=["baseline", "shape", "scale", "failures"]),
        "schoenfeld": pd.DataFrame(tests, columns=["term", "chi2", "df", "p"]),
    }
