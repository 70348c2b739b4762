"""Helpers shared by the tests."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]
REFERENCE = json.loads((ROOT / "tests/reference/reference.json").read_text())
PUBLISHED = json.loads((ROOT / "tests/reference/published.json").read_text())
