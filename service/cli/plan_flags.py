"""What `hazardline plan` and `hazardline risk` share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hazardline.models.errors import InputError

FOR_A_MODEL = "For a model"

Conditions = Annotated[
    list[str] | None,
    typer.Option(
        "--set", help="A condition, such as season=winter. Repeatable.", rich_help_panel=FOR_A_MODEL
    ),
]
Version = Annotated[
    int | None, typer.Option(min=1, help="In place of the champion.", rich_help_panel=FOR_A_MODEL)
]
Alias = Annotated[str | None, typer.Option(help="In place of the champion.", rich_help_panel=FOR_A_MODEL)]
LeadTime = Annotated[float | None, typer.Option(help="Time to get a spare. With it, stocks are given.")]
ServiceLevel = Annotated[float | None, typer.Option(help="Chance that the stock is enough. Default: 0.95.")]
CsvFile = Annotated[Path | None, typer.Option("--csv", help="Also write a table to this CSV file.")]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value not in (None, {}, [])}


def check_needed_flags(
    csv: Path | None, table: str | None, lead_time: float | None, level: float | None
) -> None:
    """Refuses a flag that would do nothing, and a file that a table must not replace."""
    if table and not csv:
        raise InputError("--table chooses what --csv writes. Add --csv FILE.", "table")
    if level is not None and lead_time is None:
        raise InputError("--service-level is for spares. Add --lead-time.", "lead_time")
    if csv and csv.suffix.lower() not in ("", ".csv", ".txt"):
        raise InputError(f"--csv would overwrite {csv.name} with a CSV table. Name a .csv file.", "csv")


def write_csv(path: Path, text: str) -> None:
    """With a byte-order mark, without which Excel garbles names that are not in Latin letters."""
    try:
        path.write_bytes(text.encode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Check the path.", "csv") from None
