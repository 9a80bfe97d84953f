"""Where the workflow's own files are, in a checkout or in an installed package."""

import csv
from pathlib import Path

LIBRARY = Path(__file__).resolve().parent
_PACKAGED = LIBRARY / "_workflow"
ROOT = _PACKAGED if _PACKAGED.is_dir() else LIBRARY.parent.parent
RESOURCES = ROOT / "resources"


def rows(name: str) -> list[dict[str, str]]:
    """The rows of a table in resources/. Lines that start with # credit its source."""
    with (RESOURCES / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))
