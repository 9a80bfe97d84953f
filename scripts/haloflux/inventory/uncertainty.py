"""Monte Carlo uncertainty of nations and cells, from the errors that the papers state."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from haloflux.countries import owners, territories
from haloflux.errors import InputError
from haloflux.inventory import literature
from haloflux.inventory.gridding import Placement
from haloflux.inventory.solvents import gdp_by_region

# The stated errors are read as 95 % limits, as the solvents paper's Figure 1 gives them.
SIGMAS = 1.96
SALES_ERROR = 0.055
ALLOCATION_ERROR = 0.04  # of the largest nation
CUTOFF_ERROR = 0.0125 / 0.0224
COAL_ERROR, WASTE_ERROR = 4.3 / 4.6, 1.9 / 2
PERCENTILES = (5, 50, 95)


def _sector_error(gas: str, sector: str) -> float:
    if sector.startswith("coal_"):
        return COAL_ERROR
    if (gas, sector) in (stated := literature.sources()).index:
        return float(np.nan_to_num(stated.error[gas, sector] / stated.value[gas, sector]))
    return WASTE_ERROR if sector == "waste" else 0.0


@dataclass(frozen=True)
class MonteCarlo:
    draws: int = 1000
    seed: int = 1990

    def _solvent(
        self, rows: pd.DataFrame, gdp: pd.Series, cutoffs: pd.DataFrame, rng: np.random.Generator
    ) -> np.ndarray:
        """Errors of allocation and cutoff move mass within a region; that of sales scales it."""
        kg = rows.emission_kg.to_numpy()
        drawn = np.repeat(kg[:, None], self.draws, axis=1)
        for members, cutoff in zip(gdp_by_region(gdp).values(), cutoffs.cutoff):
            inside = (
                rows.iso3.map(lambda code: territories(code)[0])
                .isin(owners(members.index))
                .to_numpy()
            )
            if not inside.any():
                continue
            total = kg[inside].sum()
            share = kg[inside, None] / total
            moved = ALLOCATION_ERROR * share.max() * rng.standard_normal((len(share), self.draws))
            lowered = CUTOFF_ERROR * abs(cutoff) * rng.standard_normal(self.draws)
            # No nation gains more than it can lose, or clipping at zero would favour small ones.
            share = share + np.clip((moved - lowered) / SIGMAS, -share, share)
            share[:, ~share.any(axis=0)] = kg[inside, None]
            sales = total * (1 + SALES_ERROR / SIGMAS * rng.standard_normal(self.draws))
            drawn[inside] = sales * share / share.sum(axis=0)
        return drawn

    def national(self, rows: pd.DataFrame, gdp: pd.Series, cutoffs: pd.DataFrame) -> np.ndarray:
        """Draws of one gas's national rows, on (row, draw).

        A sector's error is common to all nations.
        """
        rng, gas = np.random.default_rng(self.seed), rows.species.iloc[0]
        if (rows.sector == "solvent_use").all():
            return self._solvent(rows, gdp, cutoffs, rng)
        error = np.array([_sector_error(gas, sector) for sector in rows.sector.unique()])
        if not error.any():
            raise InputError(f"No uncertainty is stated for the sources of {gas}.")
        sigma = np.sqrt(np.log1p((error / SIGMAS) ** 2))[pd.factorize(rows.sector)[0], None]
        source = pd.factorize(rows.sector.str.replace(r"^coal_.*", "coal", regex=True))[0]
        normal = rng.standard_normal((source.max() + 1, self.draws))[source]
        return rows[["emission_kg"]].to_numpy() * np.exp(sigma * normal - sigma**2 / 2)


def _summary(draws: np.ndarray) -> dict[str, np.ndarray]:
    percentiles = zip(PERCENTILES, np.percentile(draws, PERCENTILES, axis=1))
    return {"sigma": draws.std(axis=1, ddof=1)} | {f"p{p:02}": values for p, values in percentiles}


def by_nation(rows: pd.DataFrame, draws: np.ndarray) -> pd.DataFrame:
    """With a last row for the world."""
    table = (
        pd.DataFrame(np.column_stack([rows.emission_kg, draws])).groupby(rows.iso3.to_numpy()).sum()
    )
    table.loc["World"] = table.sum()
    summary = {f"{name}_kg": values for name, values in _summary(table.to_numpy()[:, 1:]).items()}
    return pd.DataFrame(
        {
            "iso3": table.index,
            "species": rows.species.iloc[0],
            "emission_kg": table[0].to_numpy(),
            **summary,
        }
    )


def by_cell(placement: Placement, draws: np.ndarray) -> dict[str, np.ndarray]:
    """Kilograms a year by cell number. Facilities' own reports are taken as exact."""
    weights, spread = placement.weights.tocsr(), placement.remainder(draws)
    cells = np.flatnonzero(np.diff(weights.indptr) + placement.facilities_kg)
    maps: dict[str, np.ndarray] = {}
    for block in np.array_split(cells, 1 + len(cells) * draws.shape[1] // 5_000_000):
        for name, values in _summary(
            weights[block] @ spread + placement.facilities_kg[block, None]
        ).items():
            maps.setdefault(name, np.zeros(weights.shape[0]))[block] = values
    return maps
