"""Small simulated inputs for the tests."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from haloflux.grid import Grid
from haloflux.inverse.problem import Problem
from haloflux.trajectories import Trajectories

START = np.datetime64("2000-10-01T00:00", "s")
HOUR = np.timedelta64(1, "h")


def paths(lat, lon, height=100.0, times=None, **diagnostics):
    """Back-trajectories with hourly points."""
    lat, lon, height = np.broadcast_arrays(
        *(np.atleast_2d(a).astype(float) for a in (lat, lon, height))
    )
    times = START + HOUR * np.arange(len(lat)) if times is None else np.asarray(times)
    age = np.where(np.isnan(lat), np.nan, 0.0 - np.arange(lat.shape[1]))
    along = {
        name: np.broadcast_to(value, lat.shape).astype(float) for name, value in diagnostics.items()
    }
    return Trajectories(times, lat, lon, height, age, along)


def random_problem(seed, rows=120, side=4, alpha=2.0, noise=5.0, density=0.3, convergence=False):
    """Each cell's prior adds some ppt to the observations that cross it."""
    rng = np.random.default_rng(seed)
    grid = Grid.regular(1, 40, 40 + side, 0, side)
    prior = rng.uniform(0.5, 2, grid.size) * 1e-12
    sensitivity = 1e13 * sparse.random_array(
        (rows, grid.size), density=density, rng=rng, format="csr"
    )
    mixing = (1e11 * rng.standard_normal(sensitivity.shape)).astype("f") if convergence else None
    value = 10 + sensitivity @ (alpha * prior) + noise * rng.standard_normal(rows)
    columns = {
        "precision_ppt": np.nan,
        "background_ppt": 10.0,
        "bearing": rng.uniform(0, 360, rows),
        "error_factor": 1.0,
    }
    table = pd.DataFrame(
        {"site": "a", "time": START + 6 * HOUR * np.arange(rows), "value_ppt": value, **columns}
    )
    return Problem(grid, prior, table, sensitivity, mixing)


def era5_like(path, wind, hours, lat, lon, omega=0.0, terrain_m=0.0, start=START):
    """An isothermal atmosphere laid out as ERA5 is; wind(lat, lon) gives u and v."""
    level = np.array([1000.0, 925, 850, 700, 500])
    dims = ("valid_time", "pressure_level", "latitude", "longitude")
    shape = (len(hours), len(level), len(lat), len(lon))
    u, v = wind(lat[::-1, None], lon[None, :])
    height = 8000 * np.log(1013 / level)[:, None, None]
    fields = {
        "u": (u, "m s**-1"),
        "v": (v, "m s**-1"),
        "w": (omega, "Pa s**-1"),
        "z": (9.80665 * height, "m**2 s**-2"),
    }
    dataset = xr.Dataset(
        {
            name: (dims, np.broadcast_to(values, shape), {"units": unit})
            for name, (values, unit) in fields.items()
        },
        {
            "valid_time": start + HOUR * np.asarray(hours),
            "pressure_level": (dims[1], level, {"units": "hPa"}),
            "latitude": lat[::-1],
            "longitude": lon,
        },
    )
    flat = (dims[0], *dims[2:])
    dataset["sp"] = (
        flat,
        np.full((shape[0], *shape[2:]), 101300 * np.exp(-terrain_m / 8000)),
        {"units": "Pa"},
    )
    dataset["blh"] = flat, np.full((shape[0], *shape[2:]), 800.0), {"units": "m"}
    dataset.to_netcdf(path)
    return path
