"""Emissions summed over countries and regions, with their intervals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from haloflux import geography
from haloflux.countries import AGGREGATE, find_country, owners, territories
from haloflux.errors import InputError
from haloflux.grid import Grid, Regridder
from haloflux.inverse.bayes import Z_95
from haloflux.inverse.problem import Solution

DOMAIN, ESTIMATED = "domain", "estimated_cells"
Region = Sequence[str] | Mapping[str, float]


def _territory_shares(grid: Grid) -> dict[str, np.ndarray]:
    """Each territory's share of a cell's people, or of its land where nobody lives."""
    places = geography.places()
    inside = places.assign(cell=grid.cell_of(places.lat, places.lon)).query("cell >= 0")
    weights = {
        code: 1e-9 * area.ravel() for code, area in geography.territory_fractions(grid).items()
    }
    for code, towns in inside.groupby("territory"):
        weights[str(code)] = weights.get(str(code), np.zeros(grid.size)) + np.bincount(
            towns.cell, towns.people, grid.size
        )
    total = sum(weights.values(), np.zeros(grid.size))
    return {code: weight / np.where(total > 0, total, 1) for code, weight in weights.items()}


def region_weights(grid: Grid, regions: Mapping[str, Region]) -> dict[str, np.ndarray]:
    """The share of each cell that belongs to each country in the grid, and to each given region."""
    shares = _territory_shares(grid)
    weights: dict[str, np.ndarray] = {}
    for territory, share in sorted(shares.items()):
        country = owners(["DEU"]).get(territory, territory)
        weights[country] = weights.get(country, 0) + share
    for name, region in regions.items():
        if name in (DOMAIN, ESTIMATED, *weights):
            raise InputError(
                f"regions: the name '{name}' is taken by a total that is always given."
            )
        if isinstance(region, Mapping):
            east = region["east"] + 360 * (region["east"] <= region["west"])
            if region["south"] >= region["north"]:
                raise InputError(f"regions.{name}: south must be less than north.")
            box = Grid(
                np.array([region["south"], region["north"]], float),
                np.array([region["west"], east], float),
            )
            weights[name] = Regridder(box, grid).density(np.ones((1, 1))).ravel()
            continue
        codes = [find_country(member) for member in region]
        for member, code in zip(region, codes):
            if code in (None, AGGREGATE):
                raise InputError(f"regions.{name}: '{member}' is not a country. Use its ISO code.")
        parts = {part for code in codes for part in territories(str(code))}
        weights[name] = sum(
            (shares[part] for part in sorted(parts & shares.keys())), np.zeros(grid.size)
        )
    return weights


def totals(
    solution: Solution,
    prior_kg: np.ndarray,
    weights: Mapping[str, np.ndarray],
    relative_error: np.ndarray | None = None,
) -> pd.DataFrame:
    """Sums in kg a year, with 90 % intervals from a log-normal of the sum's mean and variance.

    The filter has no covariances, so its cells' `relative_error` are taken as fully correlated.
    """
    named = {DOMAIN: np.ones(len(prior_kg)), ESTIMATED: solution.estimated.astype(float), **weights}
    shares = np.array(list(named.values()))
    mass = shares * prior_kg * solution.alpha
    total = mass.sum(axis=1)
    relative = mass / np.where(total != 0, total, 1)[:, None]
    if solution.log_covariance:
        log_sigma = np.sqrt(np.maximum(np.diag(solution.log_covariance(relative)), 0))
    else:
        log_sigma = np.sqrt(np.log1p((relative @ relative_error) ** 2))
    median = total * np.exp(-(log_sigma**2) / 2)
    return pd.DataFrame(
        {
            "region": list(named),
            "kind": ["country" if find_country(name) == name else "region" for name in named],
            "prior_kg": shares @ prior_kg,
            "posterior_kg": total,
            "posterior_sigma_kg": total * np.sqrt(np.expm1(log_sigma**2)),
            "posterior_p05_kg": median * np.exp(-Z_95 * log_sigma),
            "posterior_p95_kg": median * np.exp(Z_95 * log_sigma),
            "estimated_share": relative @ solution.estimated,
        }
    )
