"""Places national totals: facilities on their cells, power on plants, the rest by people."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from haloflux import geography
from haloflux.countries import UNKNOWN_MARK, owners, territories
from haloflux.errors import listing, log
from haloflux.grid import Grid

POWER = "coal_power"
# The sectors that reporting facilities are part of; for any other gas, all of them.
REPORTED_SECTORS = {"CH3Cl": ("industry",), "HCl": (POWER, "coal_industry", "coal_conversion")}
SURROGATES = ("so2", "nox", "capacity_mw")


def _with_territory(points: pd.DataFrame) -> pd.DataFrame:
    """Which territory each point is in: within its stated country if it has one."""
    territory = np.empty(len(points), object)
    lat, lon = points.lat.to_numpy(float), points.lon.to_numpy(float)
    for code, rows in points.groupby(points.iso3.fillna("").astype(str)).indices.items():
        parts = territories(code) if code and not code.startswith(UNKNOWN_MARK) else ()
        territory[rows] = (
            parts[0]
            if len(parts) == 1
            else geography.nearest_territory(lat[rows], lon[rows], parts)
        )
        if parts and (astray := geography.is_far_from(lat[rows], lon[rows], parts)).any():
            where = (f"({y:.2f}, {x:.2f})" for y, x in zip(lat[rows][astray], lon[rows][astray]))
            log.warning(
                "Sources given for %s lie far from it, and stay where they are: %s.",
                code,
                listing(dict.fromkeys(where), 3),
            )
    return points.assign(territory=territory)


def plant_weights(plants: pd.DataFrame) -> np.ndarray:
    """The first of SO2, NOx and capacity that all of a country's plants have, else ones."""
    for surrogate in SURROGATES:
        if plants[surrogate].notna().all() and plants[surrogate].sum() > 0:
            return plants[surrogate].to_numpy()
    return np.ones(len(plants))


@dataclass(frozen=True, eq=False)
class Placement:
    """How one gas's national rows map to cells. Everything is in kg a year.

    `rows` are the national totals, with `by` (plants, population, or why there is no place).
    """

    rows: pd.DataFrame
    weights: sparse.csc_array  # (cell, row): each column adds up to 1, or is empty
    facilities_kg: np.ndarray  # by cell
    reported_kg: (
        np.ndarray
    )  # by row: what facilities report for its nation, 0 outside their sectors
    pooling: sparse.csr_array  # (row, row): 1 where two rows share their facilities

    def remainder(self, emission_kg: np.ndarray) -> np.ndarray:
        """What is left of each row after its facilities, which come off its sectors pro rata.

        `emission_kg` is on (row, draw).
        """
        pooled = self.pooling @ emission_kg
        taken = np.divide(
            self.reported_kg[:, None], pooled, out=np.zeros_like(pooled), where=pooled > 0
        )
        return emission_kg * (1 - np.minimum(taken, 1))

    @property
    def spread_kg(self) -> np.ndarray:
        return self.remainder(self.rows[["emission_kg"]].to_numpy())[:, 0]

    def layers(self) -> dict[str, np.ndarray]:
        """Kilograms by cell for each sector, and for the facilities."""
        spread = self.spread_kg
        layers = {
            str(s): self.weights @ (spread * (self.rows.sector == s).to_numpy())
            for s in self.rows.sector.unique()
        }
        return layers | ({"point_sources": self.facilities_kg} if self.facilities_kg.any() else {})


def _weights(
    rows: pd.DataFrame, population: pd.DataFrame, plants: pd.DataFrame | None, grid: Grid
) -> tuple[sparse.csc_array, list[str]]:
    homes = population.groupby("territory").indices
    home_cells, people = population.cell.to_numpy(), population.people.to_numpy()
    plants = None if plants is None else _with_territory(plants)
    cells, shares, by = [], [], []
    for code, sector in zip(rows.iso3, rows.sector):
        parts = territories(code)
        own = (
            plants[plants.territory.isin(parts)]
            if plants is not None and sector == POWER
            else pd.DataFrame()
        )
        lived = np.concatenate([homes.get(part, np.zeros(0, int)) for part in parts])
        if len(own):
            cell, weight, how = grid.cell_of(own.lat, own.lon), plant_weights(own), "plants"
        else:
            cell, weight, how = home_cells[lived], people[lived], "population"
        if not len(cell):
            how = (
                "country not recognised"
                if code.startswith(UNKNOWN_MARK)
                else "no population in the country"
            )
        cells.append(cell)
        shares.append(weight / weight.sum())
        by.append(how)
    pointers = np.r_[0, np.cumsum([len(cell) for cell in cells])]
    return (
        sparse.csc_array(
            (np.concatenate(shares), np.concatenate(cells), pointers), (grid.size, len(rows))
        ),
        by,
    )


def place(
    national: pd.DataFrame,
    facilities: pd.DataFrame,
    population: pd.DataFrame,
    plants: pd.DataFrame | None,
    grid: Grid,
) -> Placement:
    """`national` and `facilities` are those of one gas (eq. 3 of the solvents paper)."""
    rows = national.reset_index(drop=True)
    weights, by = _weights(rows, population, plants, grid)
    covered = rows.sector.isin(REPORTED_SECTORS.get(rows.species[0], rows.sector)).to_numpy()
    # Sectors may divide the world differently (the USSR or Russia); the larger state pools them.
    owner = owners(sorted(set(rows.iso3[covered]), key=lambda code: (len(territories(code)), code)))
    nation = rows.iso3.map(lambda code: owner.get(territories(code)[0], code))
    located = _with_territory(facilities)
    reported = located.emission_kg.groupby(located.territory.map(owner)).sum()
    member = sparse.csr_array(
        (covered.astype(float), (np.arange(len(rows)), pd.factorize(nation)[0]))
    )
    national_kg = rows.emission_kg[covered].groupby(nation).sum()
    excess = reported.index[reported > national_kg.reindex(reported.index)].tolist()
    excess += sorted(set(located.territory) - owner.keys())
    if excess:
        log.warning(
            "%s: facilities report more than the national total of %s. They are kept, and nothing"
            " is spread there.",
            rows.species[0],
            listing(excess),
        )
    return Placement(
        rows.assign(by=by),
        weights,
        np.bincount(
            grid.cell_of(facilities.lat, facilities.lon),
            facilities.emission_kg.to_numpy(float),
            grid.size,
        ).astype(float),
        nation.map(reported).astype(float).fillna(0).to_numpy() * covered,
        sparse.csr_array(member @ member.T),
    )
