"""Helpers shared by the tests."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
REFERENCE = json.loads((ROOT / "tests/reference/reference.json").read_text())
PUBLISHED = json.loads((ROOT / "tests/reference/published.json").read_text())


def require(present, reason):
    """Skips a test whose outside program is absent. CI installs them all, so there it fails instead."""
    if not present:
        (pytest.fail if os.environ.get("HAZARDLINE_REQUIRE_SERVICES") else pytest.skip)(reason)
