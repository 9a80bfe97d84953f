"""Observation errors for the Bayesian solver, with their sizes estimated from the residuals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, sparse

# An error this small a part of the signal is assumed even where the fit is perfect.
_LEAST_SHARE = 1e-3
_MEMORY_BOUNDS_HOURS = (0.05, 96.0)


def gaps_hours(observations: pd.DataFrame) -> np.ndarray:
    """Time since the site's previous observation; infinite for its first."""
    gap = observations.groupby("site", sort=False).time.diff() / pd.Timedelta(hours=1)
    return gap.fillna(np.inf).to_numpy()


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """σ² = instrument² + floor² + (spread_scale·spread)² + (model_share·signal)².

    Each site has its own floor. Standardised errors are correlated as exp(-Δt / memory).
    """

    floor_ppt: np.ndarray
    spread_scale: float = 1.0
    model_share: float = 0.1
    memory_hours: float = 3.0

    def sigma(
        self, site: np.ndarray, instrument: np.ndarray, spread: np.ndarray, signal: np.ndarray
    ) -> np.ndarray:
        transport = (self.spread_scale * spread) ** 2 + (self.model_share * signal) ** 2
        return np.sqrt(instrument**2 + self.floor_ppt[site] ** 2 + transport)

    def whitening(self, sigma: np.ndarray, gap_hours: np.ndarray) -> sparse.csr_array:
        """W with WᵀW = R⁻¹. It has two diagonals, as the errors are a Markov chain."""
        kept = np.exp(-gap_hours / self.memory_hours)
        fresh = np.sqrt(1 - kept**2)
        return sparse.diags_array(
            [1 / (sigma * fresh), -kept[1:] / (sigma[:-1] * fresh[1:])],
            offsets=[0, -1],
            format="csr",
        )

    def fitted(
        self,
        residual: np.ndarray,
        gap_hours: np.ndarray,
        parts: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
        fitted_share: float,
    ) -> "ErrorModel":
        """The most likely sizes. `parts` are the arguments of `sigma`.

        Residuals are smaller than errors by the share of the data that the fit has used up.
        """
        residual = residual / np.sqrt(1 - min(fitted_share, 0.9))
        typical = np.sqrt(np.mean(residual**2 + parts[1] ** 2 + parts[3] ** 2))

        def model(logs: np.ndarray) -> ErrorModel:
            scale, share, memory, *floors = np.exp(logs)
            return replace(
                self,
                floor_ppt=np.array(floors),
                spread_scale=scale,
                model_share=share,
                memory_hours=memory,
            )

        def cost(logs: np.ndarray) -> float:
            trial = model(logs)
            sigma = trial.sigma(*parts)
            kept = np.exp(-gap_hours / trial.memory_hours)
            z = residual / sigma
            fresh = 1 - kept**2
            return float(
                np.mean((z - kept * np.roll(z, 1)) ** 2 / fresh + np.log(fresh * sigma**2))
            )

        floors = [(_LEAST_SHARE * typical, 10 * typical)] * len(self.floor_ppt)
        bounds = np.log([(0.05, 20), (_LEAST_SHARE, 5), _MEMORY_BOUNDS_HOURS, *floors])
        start = np.log([self.spread_scale, self.model_share, self.memory_hours, *self.floor_ppt])
        # A size on its lower bound has no gradient left, so each search starts clear of it.
        start = np.clip(start, bounds[:, 0] + 2.5, bounds[:, 1])
        return model(optimize.minimize(cost, start, method="L-BFGS-B", bounds=bounds).x)
