"""One gas's inverse problem, and the form of its solution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from haloflux.footprints import Ensemble, Footprints
from haloflux.grid import Grid
from haloflux.seasons import MONTHS


@dataclass(frozen=True, eq=False)
class Problem:
    """Rows are observations, by site and then time. Fluxes are in mol m-2 s-1, by cell number.

    `observations` has site, time, value_ppt, precision_ppt, background_ppt, bearing
    and error_factor.
    """

    grid: Grid
    prior: np.ndarray
    observations: pd.DataFrame
    sensitivity: sparse.csr_array
    convergence: np.ndarray | None = None
    ensemble: Ensemble | None = None
    residence_hours: sparse.csr_array | None = None

    def __len__(self) -> int:
        return len(self.observations)

    def __getitem__(self, rows: np.ndarray) -> "Problem":
        return replace(
            self,
            observations=self.observations.iloc[rows].reset_index(drop=True),
            sensitivity=self.sensitivity[rows],
            convergence=None if self.convergence is None else self.convergence[rows],
            ensemble=None if self.ensemble is None else self.ensemble[rows],
            residence_hours=None if self.residence_hours is None else self.residence_hours[rows],
        )

    def column(self, name: str) -> np.ndarray:
        return self.observations[name].to_numpy()

    @property
    def enhancement(self) -> np.ndarray:
        return self.column("value_ppt") - self.column("background_ppt")

    @property
    def crossings(self) -> np.ndarray:
        """How many observations' trajectories cross each cell."""
        return np.bincount(
            self.sensitivity.indices[self.sensitivity.data > 0], minlength=self.grid.size
        )

    def instrument_sigma(self, precision: float) -> np.ndarray:
        """The file's own precision where it has one, else this fraction of the value."""
        own = self.column("precision_ppt")
        return np.where(own > 0, own, precision * np.abs(self.column("value_ppt")))

    def mixing(self, flux: np.ndarray) -> np.ndarray:
        """The convergence term in ppt."""
        if self.convergence is None:
            return np.zeros(len(self))
        # In blocks, as mixing float32 with float64 copies the matrix.
        blocks = np.array_split(self.convergence, 1 + self.convergence.size // 500_000)
        return np.concatenate([block @ flux for block in blocks])

    def modelled(self, flux: np.ndarray) -> np.ndarray:
        """Eq. 3.3 plus the background."""
        return self.column("background_ppt") + self.sensitivity @ flux + self.mixing(flux)


@dataclass(frozen=True, eq=False)
class Solution:
    """Arrays are by cell number. `predict` gives modelled values for any rows of the same gas."""

    prior: np.ndarray
    alpha: np.ndarray
    alpha_sigma: np.ndarray
    estimated: np.ndarray
    predict: Callable[[Problem], np.ndarray]
    background: np.ndarray
    sigma_ppt: np.ndarray
    statistics: dict[str, float]
    maps: dict[str, np.ndarray] = field(default_factory=dict)
    history: list[np.ndarray] = field(default_factory=list)
    # The covariance of sums: given rows of weights on log alpha, gives their covariance matrix.
    log_covariance: Callable[[np.ndarray], np.ndarray] | None = None


@dataclass(frozen=True, eq=False)
class Site:
    """A site's matched observations with the footprints of one gas."""

    matched: pd.DataFrame
    footprints: Footprints
    ensemble: Ensemble | None = None


def assemble(sites: Sequence[Site], gas: str, season: str, prior: np.ndarray) -> Problem:
    """Stack the rows of all sites for one gas and season."""
    tables, rows = [], []
    for site in sites:
        matched = site.matched
        table = matched[(matched.species == gas) & matched.time.dt.month.isin(MONTHS[season])]
        rows.append(table.arrival.to_numpy())
        tables.append(table.assign(error_factor=site.footprints.error_factor[rows[-1]]))
    grid = sites[0].footprints.grid
    sensitivity = sparse.vstack(
        [site.footprints.sensitivity[r] for site, r in zip(sites, rows)], "csr"
    )
    convergence = None
    if any(site.footprints.convergence is not None for site in sites):
        convergence = np.zeros(sensitivity.shape, np.float32)
        for site, r, end in zip(sites, rows, np.cumsum([len(r) for r in rows])):
            if site.footprints.convergence is not None:
                np.take(
                    site.footprints.convergence,
                    r,
                    axis=0,
                    out=convergence[end - len(r) : end],
                    mode="clip",
                )
    ensemble = None
    if members := max((site.ensemble.members for site in sites if site.ensemble), default=0):
        # Gridded footprints hold their own dispersion, so all their members are the same.
        blocks = [
            (
                site.ensemble[r].sensitivity
                if site.ensemble
                else site.footprints.sensitivity[np.repeat(r, members)].astype(np.float32)
            )
            for site, r in zip(sites, rows)
        ]
        ensemble = Ensemble(
            blocks[0] if len(blocks) == 1 else sparse.vstack(blocks, "csr"), members
        )
    hours = [
        h[r] for site, r in zip(sites, rows) if (h := site.footprints.residence_hours) is not None
    ]
    residence = sparse.vstack(hours, "csr") if len(hours) == len(sites) else None
    return Problem(
        grid,
        prior,
        pd.concat(tables, ignore_index=True),
        sensitivity,
        convergence,
        ensemble,
        residence,
    )
