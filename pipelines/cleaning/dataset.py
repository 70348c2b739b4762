"""From a study's data options to a validated History, with an account of how it was made."""

import hashlib
from dataclasses import dataclass, field

import pandas as pd

from hazardline.models.errors import InputError, Notice
from hazardline.pipelines.cleaning.assembly import assemble_history, summarise
from hazardline.pipelines.cleaning.columns.covariates import Chooser
from hazardline.pipelines.cleaning.columns.finder import Roles
from hazardline.pipelines.cleaning.columns.mapping import map_columns
from hazardline.pipelines.cleaning.columns.vocabulary import is_known_name
from hazardline.pipelines.cleaning.intervals import Intervals
from hazardline.pipelines.cleaning.ledger import Ledger
from hazardline.pipelines.cleaning.logs.build import log_intervals
from hazardline.pipelines.cleaning.options import DataOptions
from hazardline.pipelines.cleaning.source import Cleaning, Source
from hazardline.pipelines.cleaning.summary import DataSummary, Shape
from hazardline.pipelines.cleaning.tables.build import table_intervals
from hazardline.pipelines.cleaning.tables.cleaned import cleaned_intervals, cleaned_unit, unguarded_table
from hazardline.pipelines.history import History
from hazardline.pipelines.progress import Progress, silent
from hazardline.pipelines.reading.formats.records import read_frame
from hazardline.pipelines.reading.sources import read_table
from hazardline.pipelines.reading.table import Table, build_table
from hazardline.pipelines.reading.values.zones import TimeLine


@dataclass(frozen=True, eq=False)
class Dataset:
    history: History
    summary: DataSummary
    notices: tuple[Notice, ...]
    digest: str
    """SHA-256 of the names and cells of every table read."""
    source: str
    """The file's name or the database's URL, with no password."""
    ledger: Ledger = field(default_factory=Ledger)
    """All of it, where `summary.changes` stops at a limit."""


def load_dataset(
    options: DataOptions, frame: pd.DataFrame | None = None, progress: Progress = silent
) -> Dataset:
    """Read `options.data`, or `frame` if that is given."""
    cleaning = Cleaning(options, progress, TimeLine(options.timezone))
    table = _read(options, frame, progress)
    unit = cleaned_unit(table)
    source = Source(table if unit is None else unguarded_table(table), cleaning)
    chooser = Chooser(options)
    progress("Cleaning", None)
    try:
        shape, roles, intervals = _intervals(source, unit, chooser)
        history = assemble_history(intervals, source, chooser)
    except InputError as error:
        # With bad rows set aside, what is left can look like another fault.
        if error.code == "no_failures" and not options.skip_bad_rows:
            cleaning.ledger.refuse_bad_rows(table.name)
        raise
    if not options.skip_bad_rows:
        cleaning.ledger.refuse_bad_rows(table.name)
    if count := cleaning.ledger.bad_rows:
        cleaning.warn(
            "bad_rows_skipped",
            f"{count:,} bad rows or cells were skipped, so any failure or time in them is missing. The "
            "ledger lists them.",
        )
    summary = summarise(history, table, shape, roles, chooser, cleaning)
    digest = hashlib.sha256(" ".join(cleaning.digests).encode()).hexdigest()
    return Dataset(
        history, summary, tuple(dict.fromkeys(cleaning.notices)), digest, table.name, cleaning.ledger
    )


def _read(options: DataOptions, frame: pd.DataFrame | None, progress: Progress) -> Table:
    if frame is not None:
        return build_table([read_frame(frame, "the DataFrame")], "the DataFrame", "")
    if not options.data:
        raise InputError("Name a data file.", "data")
    if options.query and "://" not in options.data:
        raise InputError("--query needs a database URL as the data, such as sqlite:///orders.db.", "query")
    return read_table(options.data, options, is_known_name, progress)


def _intervals(
    source: Source, unit_if_cleaned: str | None, chooser: Chooser
) -> tuple[Shape, Roles, Intervals]:
    if unit_if_cleaned is not None:
        return "start_stop", *cleaned_intervals(source, unit_if_cleaned, chooser)
    shape, roles = map_columns(source)
    if shape in ("event_log", "daily_log"):
        return shape, roles, log_intervals(source, roles, chooser, is_daily=shape == "daily_log")
    shape, intervals = table_intervals(source, shape, roles, chooser)
    return shape, roles, intervals
