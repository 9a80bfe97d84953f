"""The one form that every reader of meteorology gives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from haloflux.errors import InputError, listing, to_the_minute
from haloflux.sphere import METRES_PER_DEGREE, wrap

Transform = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class MapGrid:
    """Nodes at whole x and y, counted from 0. `spacing_m` is on (x or y, row, column)."""

    to_xy: Transform  # from latitude and longitude
    to_lat_lon: Transform
    spacing_m: np.ndarray
    periodic: bool = False

    @classmethod
    def lat_lon(cls, lat: np.ndarray, lon: np.ndarray) -> "MapGrid":
        """Latitudes ascend, evenly or not; longitudes ascend evenly."""
        step, rows = (lon[-1] - lon[0]) / (len(lon) - 1), np.arange(len(lat))
        east = step * np.maximum(np.cos(np.radians(lat)), 0.01)
        spacing = METRES_PER_DEGREE * np.stack([east, np.gradient(lat)])[:, :, None]

        def to_xy(phi: np.ndarray, lam: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return (wrap(lam, lon[0]) - lon[0]) / step, np.interp(
                phi, lat, rows, left=-1, right=len(lat)
            )

        return cls(
            to_xy,
            lambda x, y: (np.interp(y, rows, lat), wrap(lon[0] + x * step)),
            np.broadcast_to(spacing, (2, len(lat), len(lon))),
            periodic=abs(step * len(lon) - 360) < step / 10,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.spacing_m.shape[1], self.spacing_m.shape[2]


@dataclass(frozen=True, eq=False)
class Frame:
    """The atmosphere at one time, on (level, row, column) from the lowest level up.

    Winds are along the grid's axes in m/s; pressure is in hPa, and omega in hPa/s.
    """

    height_m: np.ndarray  # above the ground; negative for pressure levels under it
    u: np.ndarray
    v: np.ndarray
    omega: np.ndarray
    pressure: np.ndarray
    wind_10m: tuple[np.ndarray, np.ndarray] | None = None
    mixing_depth_m: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Meteorology:
    """Frames are read when asked for, by their position in the ascending `times`."""

    grid: MapGrid
    times: np.ndarray
    frame: Callable[[int], Frame]


def terrain_from_pressure(
    height_m: np.ndarray, pressure: np.ndarray, surface_pressure: np.ndarray
) -> np.ndarray:
    """The height at which each column reaches its surface pressure, linear in log pressure."""
    below = np.clip((pressure >= surface_pressure).sum(axis=0) - 1, 0, len(pressure) - 2)[None]
    (z0, z1), (p0, p1) = (
        [np.take_along_axis(a, below + up, axis=0)[0] for up in (0, 1)]
        for a in (height_m, pressure)
    )
    return z0 + (z1 - z0) * np.log(surface_pressure / p0) / np.log(p1 / p0)


def usable_intervals(times: np.ndarray) -> np.ndarray:
    """Which steps between frames are no longer than the usual one."""
    steps = np.diff(times) / np.timedelta64(1, "s")
    if not len(steps):
        raise InputError("The meteorology holds only one time; a trajectory needs at least two.")
    lengths, counts = np.unique(steps, return_counts=True)
    return steps <= 1.01 * lengths[counts.argmax()]


def require_coverage(times: np.ndarray, starts: np.ndarray, hours: float) -> None:
    """Refuse runs of `hours` (negative for backward) that need hours which the files lack."""
    span = np.timedelta64(round(3600 * hours), "s")
    first, last = np.sort([starts, starts + span], axis=0)
    gap = ~usable_intervals(times)
    holes = [
        (first.min(), times[0]),
        *zip(times[:-1][gap], times[1:][gap]),
        (times[-1], last.max()),
    ]
    missing = []
    for begin, end in holes:
        if begin < end and (needing := (first < end) & (last > begin)).any():
            ends = max(begin, first[needing].min()), min(end, last[needing].max())
            missing.append(" to ".join(map(to_the_minute, ends)))
    if missing:
        raise InputError(
            f"Meteorology is missing from {listing(missing)} UTC. Add the files for those hours, "
            "or set engine.missing_meteorology: shorten."
        )
