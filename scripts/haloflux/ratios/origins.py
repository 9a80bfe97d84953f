"""Where a sample's air has been, from its back-trajectory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from haloflux import geography
from haloflux.countries import AGGREGATE, find_country, territories
from haloflux.errors import InputError, log
from haloflux.sphere import EARTH_RADIUS_M, unit_vectors, wrap
from haloflux.trajectories import Trajectories

MARINE, ELSEWHERE, UNTRACED = "marine", "other land", "no trajectory"
_POINTS_PER_SEGMENT = 8
# A trajectory belongs to a sample that is about this near in place, time and height.
_NEAR_KM, _NEAR_SECONDS, _NEAR_METRES = 50.0, 1800.0, 1500.0


def _region_of_territory(regions: Mapping[str, Sequence[str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for region, members in regions.items():
        for member in members:
            if (code := find_country(member)) in (None, AGGREGATE):
                raise InputError(
                    f"ratios.regions.{region}: '{member}' is not a country. Use its ISO code."
                )
            found |= dict.fromkeys(territories(str(code)), region)
    return found


@dataclass(frozen=True)
class Origins:
    min_pressure_hpa: float = 850.0
    hours: float = 120.0

    def of_trajectories(
        self, trajectories: Trajectories, regions: Mapping[str, Sequence[str]]
    ) -> list[str]:
        """The regions passed at low level, joined by '+'. With no regions, every country is one."""
        fraction = np.arange(_POINTS_PER_SEGMENT) / _POINTS_PER_SEGMENT

        def dense(values: np.ndarray, steps: np.ndarray | None = None) -> np.ndarray:
            steps = np.diff(values) if steps is None else steps
            return (values[:, :-1, None] + steps[:, :, None] * fraction).reshape(len(values), -1)

        # Without a pressure, a standard atmosphere over the height above ground stands in.
        standard = 1013.25 * np.maximum(1 - 2.25577e-5 * trajectories.height, 0) ** 5.25588
        pressure = trajectories.diagnostics.get("pressure_hpa", standard)
        low = dense(np.where(np.isnan(pressure), standard, pressure)) > self.min_pressure_hpa
        low &= np.abs(dense(trajectories.age_hours)) <= self.hours
        lat, lon = dense(trajectories.lat), dense(trajectories.lon, wrap(np.diff(trajectories.lon)))
        region_of, origins = _region_of_territory(regions), []
        for row in range(len(trajectories)):
            land = set(geography.territory_at(lat[row, low[row]], lon[row, low[row]]).tolist()) - {
                geography.SEA
            }
            passed = {region_of[part] for part in land & region_of.keys()} if regions else land
            origins.append("+".join(sorted(passed)) or (ELSEWHERE if land else MARINE))
        return origins

    def of_samples(
        self,
        samples: pd.DataFrame,
        trajectories: Trajectories,
        regions: Mapping[str, Sequence[str]],
    ) -> np.ndarray:
        from scipy.spatial import KDTree

        def scaled(
            lat: np.ndarray, lon: np.ndarray, time: np.ndarray, height: np.ndarray
        ) -> np.ndarray:
            seconds = (time - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
            place = unit_vectors(lat, lon) * EARTH_RADIUS_M / (1000 * _NEAR_KM)
            return np.nan_to_num(
                np.column_stack([place, seconds / _NEAR_SECONDS, height / _NEAR_METRES]), nan=1e12
            )

        back = trajectories[~trajectories.is_forward]
        if not len(back) or not {"time", "lon"} <= set(samples):
            raise InputError(
                "Origins need back-trajectories, and samples with a time and a longitude."
            )
        tree = KDTree(scaled(back.lat[:, 0], back.lon[:, 0], back.arrival_time, back.height[:, 0]))
        distance, nearest = tree.query(
            scaled(*(samples[c].to_numpy() for c in ("lat", "lon", "time", "altitude_m")))
        )
        traced = distance <= np.sqrt(2)
        if not traced.any():
            raise InputError(
                "No trajectory starts near a sample in time and place. Check the dates and the time"
                " zone."
            )
        log.info("%d of %d samples have a trajectory.", traced.sum(), len(samples))
        return np.where(traced, np.array(self.of_trajectories(back, regions))[nearest], UNTRACED)
