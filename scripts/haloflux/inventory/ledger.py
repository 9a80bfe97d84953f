"""The mass ledger of a gas: all that goes in is on the grid, or is unplaced for a reason."""

import pandas as pd

from haloflux.errors import log
from haloflux.inventory.gridding import Placement

TOLERANCE = 1e-9


class LedgerError(RuntimeError):
    """Mass was lost or made: a fault in haloflux, not in the input."""


def ledger(placement: Placement, facilities_kg: float, gridded_kg: float) -> pd.DataFrame:
    """`gridded_kg` is summed from the finished flux field, apart from the other entries."""
    rows = placement.rows.assign(kg=placement.spread_kg)
    gas, national = rows.species[0], rows.emission_kg.sum()
    placed = rows.by.isin(["plants", "population"])
    unplaced = rows[~placed].groupby(["by", "iso3"]).kg.sum()
    excess = max(facilities_kg - (national - rows.kg.sum()), 0)
    entries = [
        ("in", "national totals", national),
        (
            "in",
            "facilities' reports above their national totals",
            excess if excess > TOLERANCE * national else 0.0,
        ),
        ("point sources", "reporting facilities", facilities_kg),
        ("point sources", "power plants", rows.kg[rows.by == "plants"].sum()),
        ("spread", "by population", rows.kg[rows.by == "population"].sum()),
        *(("unplaced", f"{why}: {code.lstrip('?')}", kg) for (why, code), kg in unplaced.items()),
    ]
    table = pd.DataFrame(
        [*entries, ("check", "sum of the grid", gridded_kg)],
        columns=["entry", "reason", "emission_kg"],
    )
    total = table.groupby("entry").emission_kg.sum()
    for out in (total["point sources"] + total["spread"], gridded_kg):
        if not abs(out + unplaced.sum() - total["in"]) <= 2 * TOLERANCE * total["in"]:
            raise LedgerError(f"The {gas} ledger does not close:\n{table.to_string()}")
    if len(unplaced):
        log.warning("%s: %.4g kg could not be placed; its ledger says why.", gas, unplaced.sum())
    return table.assign(species=gas)
