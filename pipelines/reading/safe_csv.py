"""CSV that a spreadsheet can open without running anything in it."""

import re

import pandas as pd

# Apostrophes already in front are guarded too, so that `unguarded` is an exact inverse.
_LIVE = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")


def guarded(text: str) -> str:
    """Text that would start a formula gets an apostrophe in front."""
    return f"'{text}" if _LIVE.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def safe_csv(table: pd.DataFrame) -> str:
    """The table as CSV text, without its index and with no live formula in a cell or a header."""
    safe = table.set_axis(range(table.shape[1]), axis="columns")
    for position in safe.select_dtypes(["object", "string", "category"]):
        column = safe[position].astype(object)
        live = [v for v in column.dropna().astype(str).unique() if guarded(v) != v]
        if live:
            text = column.astype(str)
            safe[position] = column.mask(text.isin(live), "'" + text)
    # With \r\n as the line ending, a cell that holds either character is quoted and cannot start a row.
    header = [guarded(str(name)) for name in table.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\r\n")
