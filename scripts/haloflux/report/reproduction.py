"""Sets our numbers beside the published ones, and gives each a verdict."""

from collections.abc import Sequence
from decimal import Decimal

import pandas as pd

from haloflux import resources
from haloflux.report.ours import BY_PAPER, Tables

REPRODUCED, DIFFERS, NOT_CHECKABLE = "reproduced", "differs", "not checkable"
USUAL_TOLERANCE = 0.03
PAPERS = {
    "solvents": "McCulloch et al. 1999, solvents",
    "combustion": "McCulloch et al. 1999, combustion",
    "thesis": "Kleiman 1999",
    "boxes": "Wiedmann et al. 1994",
    "ratios": "Palmer et al. 2003",
}
_UNEXPLAINED = (
    "No known cause accounts for this much: a setting, an input or the code departs from the paper."
)
_OTHER_SETTINGS = "This run's settings or inputs are not the paper's, or make this number an input."


def tolerance(printed: str, stated: str) -> float:
    """3 %, or the percentage that the row states, or the printed rounding if that is more."""
    share = float(stated) / 100 if stated else USUAL_TOLERANCE
    return max(share * abs(float(printed)), 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent))


def _verdict(
    row: dict[str, str], ours: float | None, allowed: float, notes: dict[str, str]
) -> tuple[str, str]:
    if ours is None:
        return NOT_CHECKABLE, notes.get(row["needs"], _OTHER_SETTINGS)
    gap = abs(ours - float(row["value"]))
    if gap <= allowed * (1 + 1e-9):
        return REPRODUCED, ""
    # A known cause is not offered for a gap larger than it can make.
    if row["cause"] and gap <= float(row["cause_percent"]) / 100 * abs(float(row["value"])):
        return DIFFERS, notes[row["cause"]]
    return DIFFERS, _UNEXPLAINED


def reproduce(tables: Tables, papers: Sequence[str]) -> pd.DataFrame:
    """`tables` are a run's results by file name, without its folder and ending."""
    notes = {row["key"]: row["text"] for row in resources.rows("published_notes.csv")}
    found = {paper: BY_PAPER[paper](tables) for paper in papers}
    rows = []
    for row in resources.rows("published.csv"):
        if row["paper"] in found:
            ours, allowed = (
                found[row["paper"]].get(row["id"]),
                tolerance(row["value"], row["tolerance_percent"]),
            )
            described = row["id"], PAPERS[row["paper"]], row["where"], row["quantity"], row["unit"]
            rows.append(
                (
                    *described,
                    float(row["value"]),
                    ours,
                    allowed,
                    *_verdict(row, ours, allowed, notes),
                )
            )
    return pd.DataFrame(
        rows,
        columns=[
            "id",
            "paper",
            "where",
            "quantity",
            "unit",
            "published",
            "ours",
            "tolerance",
            "verdict",
            "reason",
        ],
    )
