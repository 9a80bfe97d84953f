"""The ways in which the Bayesian solver may correct the first-guess background."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from haloflux.observations.background import harmonics

_MOST_KNOTS = 120


def _days(observations: pd.DataFrame) -> np.ndarray:
    return observations.time.to_numpy().astype("datetime64[s]").astype(float) / 86400


@dataclass(frozen=True, eq=False)
class BackgroundBasis:
    """For each site an offset, a curve in bearing, and a line through knots in time.

    Columns are scaled so that every coefficient has a unit normal prior.
    """

    knots: dict[str, np.ndarray]
    sigma_ppt: dict[str, float]
    knot_days: float

    @classmethod
    def of(cls, observations: pd.DataFrame, knot_days: float, sigma_ppt: float | None) -> Self:
        """Without `sigma_ppt`, the offset is as uncertain as the site's typical enhancement."""
        days = _days(observations)
        step = max(knot_days, len(np.unique(days // knot_days)) * knot_days / _MOST_KNOTS)
        knots, sigmas = {}, {}
        for site, rows in observations.groupby("site", sort=False):
            before = np.unique(_days(rows) // step)
            knots[str(site)] = np.union1d(before, before + 1) * step
            typical = float((rows.value_ppt - rows.background_ppt).abs().median())
            sigmas[str(site)] = typical if sigma_ppt is None else sigma_ppt
        return cls(knots, sigmas, step)

    def matrix(self, observations: pd.DataFrame) -> np.ndarray:
        by_bearing = np.nan_to_num(harmonics(observations.bearing.to_numpy(), 2))
        by_bearing[:, 1:] *= 0.25
        days, blocks = _days(observations)[:, None], []
        for site, knots in self.knots.items():
            by_time = 0.5 * np.maximum(1 - np.abs(days - knots) / self.knot_days, 0)
            here = (observations.site == site).to_numpy()[:, None]
            blocks.append(self.sigma_ppt[site] * here * np.hstack([by_bearing, by_time]))
        return np.hstack(blocks)
