"""Winds and their derivatives at any point between two frames of meteorology."""

import numpy as np

from haloflux.meteorology import Frame, MapGrid

ANEMOMETER_M = 10.0
ROUGHNESS_M = 0.2  # HYSPLIT's default
# What is held for each node and level. X and Y are the wind in grid steps a second.
X, Y, W, U, V, LOG_PRESSURE = range(6)


def _levels_m(data_levels: int) -> np.ndarray:
    """Heights above the ground, from 10 m to 25 km or more, spaced quadratically as HYSPLIT's are.

    The spacing is the coarsest that puts as many levels in the lowest 10 km as the data have.
    """
    for curvature in (30.0, 20.0, 10.0, 5.0):
        levels = np.polyval(
            [curvature, 5 - curvature, 5], np.arange(1, np.sqrt(25_000 / curvature) + 2)
        )
        if np.searchsorted(levels, 10_000) + 1 >= data_levels:
            break
    return levels


def _profiles(frame: Frame, levels: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """W, U, V and LOG_PRESSURE of some nodes, on (field, level, node)."""
    height, u, v, omega, pressure = (
        a[:, row, column].astype(float)
        for a in (frame.height_m, frame.u, frame.v, frame.omega, frame.pressure)
    )
    log_pressure = np.log(pressure)
    if len(height) == 1:
        return np.array([np.zeros_like(u), u, v, log_pressure]).repeat(len(levels), axis=1)
    scale_height = -np.gradient(height, axis=0) / np.gradient(log_pressure, axis=0)
    # As in HYSPLIT, omega is taken as motion across terrain-following surfaces.
    fields = np.array([-omega / pressure * scale_height, u, v, log_pressure])
    node, target = np.arange(len(row)), levels[:, None]
    lowest = np.argmax(height > ANEMOMETER_M, axis=0)
    below = np.clip(
        (height[None] <= target[:, None]).sum(axis=1) - 1,
        np.minimum(lowest, len(height) - 2),
        len(height) - 2,
    )
    share = np.clip(
        (target - height[below, node]) / (height[below + 1, node] - height[below, node]), 0, 1
    )
    aloft = fields[:, below, node] + share * (fields[:, below + 1, node] - fields[:, below, node])

    # Under the lowest level the wind is logarithmic, down to the 10 m wind if the file has one.
    first, base = fields[:, lowest, node], np.maximum(height[lowest, node], 1.01 * ANEMOMETER_M)
    wind_10m = first[1:3] * np.log(ANEMOMETER_M / ROUGHNESS_M) / np.log(base / ROUGHNESS_M)
    if frame.wind_10m is not None:
        wind_10m = np.array([component[row, column] for component in frame.wind_10m])
    rise = np.log(target / ANEMOMETER_M) / np.log(base / ANEMOMETER_M)
    wind = wind_10m[:, None] + rise * (first[1:3] - wind_10m)[:, None]
    low = [first[0] * target / base, *wind, first[3] + (base - target) / scale_height[lowest, node]]
    return np.where(target < base, low, aloft)


class Columns:
    """One frame on fixed heights. A node's profile is made when a parcel first comes near it."""

    def __init__(self, frame: Frame, grid: MapGrid) -> None:
        self.frame, self.grid = frame, grid
        self.levels = _levels_m(len(frame.u))
        self.mixing_depth = None if frame.mixing_depth_m is None else frame.mixing_depth_m.ravel()
        self.first_row = np.full(grid.shape[0] * grid.shape[1], -1)
        self.values = np.zeros((0, 6))

    def _add(self, nodes: np.ndarray) -> None:
        row, column = np.divmod(nodes, self.grid.shape[1])
        fields = _profiles(self.frame, self.levels, row, column)
        moving = fields[1:3] / self.grid.spacing_m[:, None, row, column]
        self.first_row[nodes] = len(self.values) + len(self.levels) * np.arange(len(nodes))
        self.values = np.concatenate(
            [self.values, np.concatenate([moving, fields]).T.reshape(-1, 6)]
        )

    def at(self, nodes: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """On (corner, parcel, field): the values at this height, and their change a metre up."""
        if len(new := nodes[self.first_row[nodes] < 0]):
            self._add(np.unique(new))
        level = np.searchsorted(self.levels[1:-1], height, "right")
        index, thickness = self.first_row[nodes] + level, np.diff(self.levels)[level]
        lower = self.values.take(index, axis=0)
        slope = (self.values.take(index + 1, axis=0) - lower) / thickness[:, None]
        return lower + slope * np.clip(height - self.levels[level], 0, thickness)[:, None], slope


class WindField:
    """Linear in x, y, height and time. Positions are (x, y, metres above the ground)."""

    def __init__(
        self, grid: MapGrid, columns: tuple[Columns, Columns], seconds: tuple[float, float]
    ) -> None:
        self.grid, self.columns, self.seconds = grid, columns, seconds

    def contains(self, position: np.ndarray) -> np.ndarray:
        x, y, _ = position
        rows, columns = self.grid.shape
        return (y >= 0) & (y <= rows - 1) & (self.grid.periodic | ((x >= 0) & (x <= columns - 1)))

    def _corners(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The four nodes around each parcel (SW, SE, NW, NE), and its place between them."""
        rows, columns = self.grid.shape
        x, y = np.nan_to_num(position[:2])
        x = x % columns if self.grid.periodic else np.clip(x, 0, columns - 1)
        y = np.clip(y, 0, rows - 1)
        west = np.minimum(x.astype(int), columns - (1 if self.grid.periodic else 2))
        south = np.minimum(y.astype(int), rows - 2)
        sides = np.array([west, (west + 1) % columns])
        return (
            np.concatenate([south * columns + sides, (south + 1) * columns + sides]),
            x - west,
            y - south,
        )

    def _between(self, first: np.ndarray, second: np.ndarray, time: np.ndarray) -> np.ndarray:
        share = (time - self.seconds[0]) / (self.seconds[1] - self.seconds[0])
        return first + (second - first) * share.reshape(-1, *[1] * (first.ndim - 2))

    def velocity(self, position: np.ndarray, time: np.ndarray) -> np.ndarray:
        nodes, east, north = self._corners(position)
        first, second = (columns.at(nodes, position[2])[0][..., :3] for columns in self.columns)
        return _bilinear(self._between(first, second, time), east, north).T

    def diagnostics(self, position: np.ndarray, time: np.ndarray) -> dict[str, np.ndarray]:
        nodes, east, north = self._corners(position)
        values, slopes = (
            self._between(a, b, time)
            for a, b in zip(*(c.at(nodes, position[2]) for c in self.columns))
        )
        dx, dy = self.grid.spacing_m[
            :, nodes[0] // self.grid.shape[1], nodes[0] % self.grid.shape[1]
        ]
        sw, se, nw, ne = values[..., [U, V]].transpose(0, 2, 1)
        du_dx, dv_dx = ((se - sw) * (1 - north) + (ne - nw) * north) / dx
        du_dy, dv_dy = ((nw - sw) * (1 - east) + (ne - se) * east) / dy
        found = {
            "pressure_hpa": np.exp(_bilinear(values, east, north)[:, LOG_PRESSURE]),
            # Eq. 3.9, with its misprinted second term put right.
            "deformation_per_s": np.hypot(du_dy + dv_dx, du_dx - dv_dy),
            "shear_per_s": np.hypot(*_bilinear(slopes, east, north)[:, [U, V]].T),
        }
        first, second = (columns.mixing_depth for columns in self.columns)
        if first is not None and second is not None:
            found["mixing_depth_m"] = _bilinear(
                self._between(first[nodes], second[nodes], time)[..., None], east, north
            )[:, 0]
        return found


def _bilinear(corners: np.ndarray, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    weights = np.array(
        [(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north]
    )
    return np.einsum("cp,cpf->pf", weights, corners)
