"""From a study's data options to a validated History."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hazardline.models.errors import InputError, Notice
from hazardline.pipelines.cleaning.options import DataOptions
from hazardline.pipelines.cleaning.summary import Change, DataSummary
from hazardline.pipelines.history import WHOLE, History
from hazardline.pipelines.progress import Progress, silent

NAMES = {
    "asset": "asset machine truck locomotive id unit",
    "subsystem": "subsystem",
    "tbf": "tbf tbf_hours tbf_minutes",
    "start": "start start_hours day1",
    "stop": "stop stop_hours day2",
    "age": "age time hours cum_hours",
    "event": "failed status event",
    "ttr": "ttr ttr_hours",
    "date": "date start_date",
}


@dataclass(frozen=True, eq=False)
class Dataset:
    history: History
    summary: DataSummary
    notices: tuple[Notice, ...]
    digest: str
    source: str


def load_dataset(
    options: DataOptions, frame: pd.DataFrame | None = None, progress: Progress = silent
) -> Dataset:
    progress("Reading", None)
    if frame is None and options.data is None:
        raise InputError("Name a data file.", "data")
    table = pd.read_csv(str(options.data)) if frame is None else frame.reset_index(drop=True)
    found = {
        role: getattr(options, role, None) or next((c for c in table if c.lower() in names.split()), None)
        for role, names in NAMES.items()
    }
    columns = {role: name for role, name in found.items() if name}
    rows = pd.DataFrame({role: table[name] for role, name in columns.items()})
    for role in ("asset", "subsystem"):
        rows[role] = pd.Categorical(rows[role].astype(str) if role in rows else [WHOLE] * len(rows))
    rows["source_row"] = rows.index + 2
    rows["failed"] = rows["event"].isin([1, "report"]) if "event" in rows else True
    rows["repair_time"] = rows["ttr"].where(rows["failed"]) if "ttr" in rows else np.nan
    rows["start_date"] = pd.to_datetime(rows["date"]) if "date" in rows else pd.NaT
    rows["stop_date"] = pd.NaT
    keys = ["asset", "subsystem"]
    order = "source_row" if "tbf" in rows else "stop" if "stop" in rows else "age"
    rows = rows.sort_values([*keys, order], kind="stable")
    if order != "stop":
        by = rows.groupby(keys, observed=True)
        rows["stop"] = (by["tbf"].cumsum() if "tbf" in rows else rows["age"]).astype(float)
        rows["start"] = rows.groupby(keys, observed=True)["stop"].shift(fill_value=0.0)
    zero = (rows["stop"] == rows["start"]) & ~(rows["failed"] & (options.zero_gaps == "count"))
    changes = tuple(
        Change(row=row, rule="zero_gap", action="merged", detail="No time since the row before.")
        for row in rows["source_row"][zero]
    )
    rows["repair_time"] = rows["repair_time"].groupby((~zero).cumsum()).transform("sum", min_count=1)
    rows = rows[~zero].astype({"start": float, "stop": float})
    before = rows.groupby(keys, observed=True)[["stop", "failed"]].shift()
    fresh = (before["stop"] != rows["start"]) | before["failed"].eq(True) | ("tbf" in rows)
    origin = rows["start"].where(fresh).ffill()
    rows["gap_start"] = rows["start"] - origin
    rows["gap_stop"] = rows["tbf"].astype(float) if "tbf" in rows else rows["stop"] - origin
    others = [c for c in table if c not in {*columns.values(), "failure_no", "TTF", "tau"}]
    names = dict.fromkeys([*(others if options.covariates is None else options.covariates), *options.strata])
    conditions = table.loc[rows.index, list(names)].reset_index(drop=True)
    for name in names:
        column = conditions[name]
        label = not pd.api.types.is_numeric_dtype(column) or name in options.categorical + options.strata
        conditions[name] = column.astype(str).astype("category") if label else column.astype(float)
    kept = [*keys, "start", "stop", "gap_start", "gap_stop", "failed", "repair_time"]
    rows = rows[[*kept, "start_date", "stop_date", "source_row"]].reset_index(drop=True)
    history = History(rows, conditions, options.strata, options.time_unit or "hours")
    summary = DataSummary(
        rows=len(table),
        intervals=len(rows),
        failures=int(history.failed.sum()),
        assets=len(history.names("asset")),
        columns=columns,
        changes=changes,
    )
    digest = hashlib.sha256(pd.util.hash_pandas_object(table).to_numpy().tobytes()).hexdigest()
    return Dataset(history, summary, (), digest, Path(options.data or "a DataFrame").name)
