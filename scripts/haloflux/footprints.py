"""What links emissions to a site's observations."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from haloflux.grid import Grid

STANDARD_HEIGHT_M = 1500.0
STANDARD_AIR_MOL_M3 = 38.0
SCALE_HEIGHT_M = 8000.0


def air_column(height_m: float | np.ndarray) -> float | np.ndarray:
    """Moles of air over a square metre in a mixed layer: h·[M] (Kleiman 1999, eq. 3.5)."""
    thinning = (1 - height_m / (2 * SCALE_HEIGHT_M)) / (
        1 - STANDARD_HEIGHT_M / (2 * SCALE_HEIGHT_M)
    )
    return height_m * STANDARD_AIR_MOL_M3 * thinning


def mixed_layer_factor(height_m: float) -> float:
    """F: the air in a mixed layer, relative to the standard one (Kleiman 1999, eq. 3.6)."""
    return float(air_column(height_m) / air_column(STANDARD_HEIGHT_M))


def ppt_per_hour(height_m: float | np.ndarray) -> float | np.ndarray:
    """How fast a flux of 1 mol m-2 s-1 raises the mole fraction in a mixed layer."""
    return 3600 * 1e12 / air_column(height_m)


@dataclass(frozen=True, eq=False)
class Footprints:
    """Matrices on (arrival, cell), in ppt per mol m-2 s-1 unless named otherwise."""

    grid: Grid
    arrival_time: np.ndarray
    sensitivity: sparse.csr_array
    bearing: np.ndarray
    error_factor: np.ndarray
    residence_hours: sparse.csr_array | None = None
    convergence: np.ndarray | None = None
    period_minutes: float = 0.0
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Sensitivities of displaced trajectories: `members` consecutive rows for each arrival."""

    sensitivity: sparse.csr_array
    members: int

    def __getitem__(self, arrivals: np.ndarray) -> "Ensemble":
        rows = arrivals[:, None] * self.members + np.arange(self.members)
        return Ensemble(self.sensitivity[rows.ravel()], self.members)

    def mean(self) -> sparse.csr_array:
        arrivals = self.sensitivity.shape[0] // self.members
        weights = np.full((1, self.members), 1 / self.members, self.sensitivity.dtype)
        averaging = sparse.kron(sparse.eye_array(arrivals, dtype=weights.dtype), weights, "csr")
        return sparse.csr_array(averaging @ self.sensitivity)

    def spread(self, flux: np.ndarray) -> np.ndarray:
        """Standard deviation of each arrival's modelled value, in ppt."""
        values = self.sensitivity @ flux.astype(self.sensitivity.dtype)
        return values.reshape(-1, self.members).std(axis=1, dtype=float)
