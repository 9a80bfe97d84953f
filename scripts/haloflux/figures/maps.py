"""Maps with coastlines that need no download."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from haloflux import geography
from haloflux.figures.style import BLUE, RED, panels
from haloflux.grid import Grid, Regridder
from haloflux.species import Species
from haloflux.sphere import wrap
from haloflux.trajectories import Trajectories
from haloflux.units import SECONDS_PER_YEAR

Sites = Sequence[dict[str, Any]]
ALPHA_RANGE = 30.0
EXTREMES = 20
MG_PER_YEAR = 1e6 * SECONDS_PER_YEAR  # from kg m-2 s-1 to mg m-2 yr-1


def _unbroken(lat: np.ndarray, lon: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes about the grid's middle, with a gap where a line would cross the whole map."""
    lon = wrap(lon, grid.lon_edges[[0, -1]].mean() - 180)
    return np.where(np.abs(np.diff(lon, prepend=lon[..., :1])) > 180, np.nan, lon), lat


def base_map(axes: Axes, grid: Grid, title: str, sites: Sites = ()) -> None:
    (south, north), (west, east) = grid.lat_edges[[0, -1]], grid.lon_edges[[0, -1]]
    lon, lat = _unbroken(*geography.outlines(), grid)
    near = (lat > south - 10) & (lat < north + 10) & (lon > west - 10) & (lon < east + 10)
    kept = near | np.roll(near, 1)
    axes.plot(np.where(near, lon, np.nan)[kept], lat[kept], color="0.2", linewidth=0.35)
    for site in sites:
        axes.plot(
            wrap(site["lon"], west),
            site["lat"],
            "*",
            color="black",
            markeredgecolor="white",
            markersize=11,
            zorder=5,
        )
    stretch = 1 / max(np.cos(np.radians((south + north) / 2)), 0.3)
    axes.set(
        xlim=(west, east),
        ylim=(south, north),
        title=title,
        xlabel="Longitude (°E)",
        ylabel="Latitude (°N)",
        aspect=stretch,
    )
    axes.spines[:].set_visible(True)


def _shade(
    axes: Axes,
    grid: Grid,
    values: np.ndarray,
    norm: Normalize,
    colours: str,
    label: str,
    extend: str = "both",
) -> None:
    mesh = axes.pcolormesh(
        grid.lon_edges, grid.lat_edges, np.ma.masked_invalid(values), norm=norm, cmap=colours
    )
    axes.figure.colorbar(
        mesh,
        cax=axes.inset_axes((1.03, 0, 0.04 if grid.shape[1] < 2 * grid.shape[0] else 0.02, 1)),
        label=label,
        extend=extend,
    )


def _decades(values: np.ndarray, count: int) -> LogNorm:
    top = 10 ** np.ceil(np.log10(values.max() or 1))
    return LogNorm(top / 10**count, top)


def _alpha(axes: Axes, grid: Grid, result: xr.Dataset) -> None:
    shown = result.alpha.where(result.estimated == 1).to_numpy()
    _shade(
        axes, grid, shown, LogNorm(1 / ALPHA_RANGE, ALPHA_RANGE), "RdBu_r", "α, posterior / prior"
    )
    axes.set_facecolor("0.88")


def _map_panels(
    grid: Grid, rows: int, columns: int, title: str, simulated: bool
) -> tuple[Figure, np.ndarray]:
    tall = (
        np.ptp(grid.lat_edges)
        / np.ptp(grid.lon_edges)
        / max(np.cos(np.radians(grid.lat.mean())), 0.3)
    )
    return panels(rows, columns, 4.4, 0.9 + 2.6 * np.clip(tall, 0.4, 1.8), title, simulated)


def alpha_maps(result: xr.Dataset, grid: Grid, sites: Sites) -> Figure:
    gases = result.species.values
    title = f"Correction factors, {result.season}; grey cells were not estimated"
    figure, axes = _map_panels(
        grid, -(-len(gases) // 3), min(len(gases), 3), title, result.data_origin == "simulated"
    )
    for panel, gas in zip(axes.flat, gases):
        _alpha(panel, grid, result.sel(species=gas))
        base_map(panel, grid, gas, sites)
    for panel in axes.flat[len(gases) :]:
        panel.set_visible(False)
    return figure


def flux_maps(result: xr.Dataset, grid: Grid, sites: Sites) -> Figure:
    """Prior, alpha and posterior, a row a species."""
    figure, axes = _map_panels(
        grid,
        result.sizes["species"],
        3,
        f"Prior, correction and posterior, {result.season}",
        result.data_origin == "simulated",
    )
    for row, gas in zip(axes, result.species.values):
        own = result.sel(species=gas)
        norm = _decades(MG_PER_YEAR * own.flux_posterior.to_numpy(), 5)
        for panel, stage in zip(row[[0, 2]], ("prior", "posterior")):
            flux = MG_PER_YEAR * own[f"flux_{stage}"].to_numpy()
            _shade(
                panel,
                grid,
                np.where(flux > (norm.vmin or 0) / 100, flux, np.nan),
                norm,
                "viridis_r",
                "mg m⁻² yr⁻¹",
                "min",
            )
            base_map(panel, grid, f"{gas}, {stage}", sites)
        _alpha(row[1], grid, own)
        base_map(row[1], grid, f"{gas}, α", sites)
    return figure


def source_maps(
    maps: xr.Dataset, grid: Grid, sites: Sites, percentile: float, simulated: bool
) -> Figure:
    figure, axes = _map_panels(grid, 2, maps.sizes["species"], "Trajectory statistics", simulated)
    for (top, bottom), gas in zip(axes.T, maps.species.values):
        own = maps.sel(species=gas)
        _shade(
            top,
            grid,
            own.pscf.to_numpy(),
            Normalize(0, 1),
            "viridis_r",
            f"share above percentile {percentile:g}",
            "neither",
        )
        _shade(bottom, grid, own.cwt.to_numpy(), Normalize(), "viridis_r", "ppt", "neither")
        base_map(top, grid, f"{gas}, PSCF", sites)
        base_map(bottom, grid, f"{gas}, CWT", sites)
    return figure


def extreme_trajectories(
    series: pd.DataFrame, paths: dict[str, Trajectories], grid: Grid, sites: Sites, simulated: bool
) -> Figure:
    """For each gas, the trajectories of its highest and lowest values; `paths` are by site."""
    gases = list(series.groupby("species", sort=False))
    figure, axes = _map_panels(
        grid, 1, len(gases), "Trajectories of the highest and lowest values", simulated
    )
    for panel, (title, rows) in zip(axes.flat, gases):
        count = min(EXTREMES, max(len(rows) // 4, 1))
        pair = rows.nlargest(count, "observed_ppt"), rows.nsmallest(count, "observed_ppt")
        for chosen, colour, style, label in zip(
            pair, (RED, BLUE), ("-", "--"), (f"highest {count}", f"lowest {count}")
        ):
            group = Trajectories.join(
                [
                    own[np.isin(own.arrival_time, chosen.time[chosen.site == site].to_numpy())]
                    for site, own in paths.items()
                ]
            )
            lon, lat = (
                np.pad(a, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
                for a in _unbroken(group.lat, group.lon, grid)
            )
            panel.plot(lon, lat, style, color=colour, linewidth=0.7, label=label)
        base_map(panel, grid, title, sites)
        panel.legend(loc="lower right", frameon=True)
    return figure


def plate(grid: Grid, flux: np.ndarray, gas: Species, year: int) -> Figure:
    """A global map, as chlorine where the gas has any, as the papers' plates are."""
    if grid.size > Grid.regular(0.5).size:  # finer cells would be smaller than a pixel
        flux, grid = Regridder(grid, Grid.regular(0.5)).density(flux), Grid.regular(0.5)
    values = MG_PER_YEAR * flux * (gas.chlorine_fraction or 1)
    figure, axes = panels(1, 1, 10, 4.6, f"{gas.name} emissions in {year}")
    label = "mg Cl m⁻² yr⁻¹" if gas.chlorine_fraction else "mg m⁻² yr⁻¹"
    _shade(
        axes[0, 0],
        grid,
        np.where(values > 0, values, np.nan),
        _decades(values, 6),
        "viridis_r",
        label,
        "min",
    )
    base_map(axes[0, 0], grid, "")
    return figure
