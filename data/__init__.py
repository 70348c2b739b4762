"""Example data, study files and system files. README.md in this folder gives their sources."""

from pathlib import Path

__all__ = ["example_path"]


def example_path(name: str) -> Path:
    """Where a shipped example lies, such as `zarmehr/intervals.csv`."""
    return Path(__file__).parent / name
