"""Our side of the reproduction table, from a run's result tables. It never sees a published value.

Each function gives numbers by the ids of resources/published.csv. It gives none where the run's
settings make the comparison meaningless.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from haloflux.footprints import mixed_layer_factor
from haloflux.inventory import SOLVENTS
from haloflux.inventory.national import BY_GDP, FROM_TABLE_2
from haloflux.inverse import thesis as budget
from haloflux.observations import calibration
from haloflux.ratios.emissions import PAPER_BASIS, paper_slopes
from haloflux.species import species
from haloflux.sphere import rhumb_bearing

Tables = Mapping[str, pd.DataFrame]
Numbers = dict[str, float]
NAHANT, CHICAGO = (42.4, -70.9), (41.9, -87.6)
THESIS_OH_PER_CM3, THESIS_KELVIN = 4.3e5, 278.0


def _named(prefix: str, values: pd.Series) -> Numbers:
    return {
        ".".join([prefix, *np.atleast_1d(key)]): float(value)
        for key, value in values.dropna().items()
    }


def solvents(tables: Tables) -> Numbers:
    national = tables["national"]
    fitted = tables["cutoffs"].query("origin == 'fit'").set_index("region").cutoff
    basis = set(national.basis[national.sector == "solvent_use"])
    if not basis <= {BY_GDP, FROM_TABLE_2}:
        return {}
    found = _named("cutoff", fitted) | _named(
        "eq1", tables["regression"].iloc[0][["slope", "intercept", "r_squared"]]
    )
    found |= _named("budget", tables["budgets"].set_index(["species", "term"]).compound_tg)
    totals = tables["totals"].query("sector == 'solvent_use'").set_index("species")
    found |= _named("chlorine", totals.chlorine_tg)
    if basis == {BY_GDP}:  # else Table 2 is the input
        found |= _named(
            "nation",
            national[national.species.isin(SOLVENTS)].set_index(["species", "iso3"]).emission_kg
            / 1e3,
        )

    return found


def combustion(tables: Tables) -> Numbers:
    totals = tables["totals"].set_index(["species", "sector"]).chlorine_tg
    found = {"industry.CH3Cl": 1e3 * totals["CH3Cl", "industry"]}
    if "coal" in tables and (tables["coal"].year == 1990).all():
        found |= _named("combustion", totals[["HCl", "CH3Cl"]])
        found["coal.burnt"] = tables["coal"].coal_kg.sum() / 1e12
        if "coal_check" in tables and tables["coal_check"].independent.all():
            found |= _named("cdiac", tables["coal_check"].iloc[0][["slope", "r_squared"]])
    return found


def thesis(tables: Tables) -> Numbers:
    """What follows from the thesis's printed inputs alone; its measurements are not public."""
    found = {f"F.{height}": mixed_layer_factor(height) for height in (750, 2250)}
    found |= _named("scale", calibration.scale_factors(calibration.thesis_comparisons()))
    flasks = calibration.thesis_comparisons().drop(columns="ratio")
    found |= _named("ratio", calibration.scale_factors(flasks[flasks.flask == "Tank 1"]))
    for gas in ("CHCl3", "CH3CCl3", "C2Cl4", "C2HCl3"):
        found[f"lifetime.{gas}"] = 1 / (
            species(gas).oh_rate(THESIS_KELVIN) * THESIS_OH_PER_CM3 * 86400
        )
    found |= {
        f"error.{name}": 100 * np.hypot(own, budget.MIXED_LAYER_ERROR)
        for name, own in (("near", budget.NEAR_ERROR), ("far", budget.FAR_ERROR))
    }
    return found | {"bearing": float(rhumb_bearing(*NAHANT, *CHICAGO))}


def boxes(tables: Tables) -> Numbers:
    state = tables["steady_state"].set_index(["model", "box"])
    if (state.species != "C2Cl4").any():
        return {}
    found = _named("days", tables["lifetimes"].set_index("sink").lifetime_days) | _named(
        "burden", state.observed_burden_kt
    )
    if "water" in tables:
        water = tables["water"].set_index("box")
        for name, column in (
            ("kl", "liquid_transfer_m_per_year"),
            ("kg", "gas_transfer_m_per_year"),
            ("sea", "sea_water_ug_m3"),
        ):
            found |= _named(name, water[column])
    if (state.emissions_from == "config").all():
        found |= (
            _named("ppt", state.mole_fraction_ppt)
            | _named("low", state.low_ppt)
            | _named("high", state.high_ppt)
        )
        if "fits" in tables:
            found |= _named("rate", tables["fits"].set_index(["model", "from", "to"]).rate_per_year)
    return found


def missing_share(tables: Tables) -> Numbers:
    """The solvents paper's quarter, from our inventory and the three-box model."""
    if "missing_source" not in tables or not solvents(tables):
        return {}
    table = tables["missing_source"].query("species == 'C2Cl4' and box == 'global'")
    return _named("missing", 100 * table.set_index("model").missing_share)


def ratios(tables: Tables) -> Numbers:
    table = tables["emissions"].set_index(["species", "region"])
    if (table.basis != PAPER_BASIS).any():
        return {}
    found = _named("top_down", table.emission_gg) | _named("sigma", table.sigma_gg)

    whole = table[table.index.get_level_values("region") == "Eastern Asia"]
    if len(whole) == paper_slopes().species.nunique():
        top, bottom = whole.odp_gg.sum(), whole.bottom_up_odp_gg.sum()
        found |= {
            "odp.top_down": top,
            "odp.bottom_up": bottom,
            "odp.excess": 100 * (top / bottom - 1),
        }
    return found


BY_PAPER: dict[str, Callable[[Tables], Numbers]] = {
    "solvents": lambda tables: solvents(tables) | missing_share(tables),
    "combustion": combustion,
    "thesis": thesis,
    "boxes": boxes,
    "ratios": ratios,
}
