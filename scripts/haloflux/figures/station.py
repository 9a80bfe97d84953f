"""A site's record, and how the inversion fits it."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from haloflux.figures.style import BLUE, CYCLE, GREY, ORANGE, RED, panels
from haloflux.measurements import USED

_BESIDE = {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def _groups(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [
        (f"{gas} at {site}", rows)
        for (site, gas), rows in table.groupby(["site", "species"], sort=False)
    ]


def time_series(screened: pd.DataFrame, simulated: bool) -> Figure:
    groups = _groups(screened)
    figure, axes = panels(
        len(groups), 1, 11, 2, "Observations, with rejected values marked", simulated, sharex=True
    )
    marks = dict(zip(sorted(set(screened.status) - {USED}), zip("x^vsD", CYCLE[1:])))
    for panel, (title, rows) in zip(axes.flat, groups):
        for status, part in rows.groupby("status"):
            marker, colour = marks.get(status, (".", BLUE))
            panel.plot(
                part.time,
                part.value_ppt,
                marker,
                color=colour,
                markersize=2 if status == USED else 4,
                label=f"{status} ({len(part)})",
            )
        panel.set(title=title, ylabel="ppt")
        panel.legend(**_BESIDE)
    return figure


def by_bearing(matched: pd.DataFrame, simulated: bool) -> Figure:
    groups = _groups(matched)
    figure, axes = panels(
        -(-len(groups) // 3),
        min(len(groups), 3),
        3.8,
        3,
        "Mole fraction by the bearing of the air's origin",
        simulated,
    )
    for panel, (title, rows) in zip(axes.flat, groups):
        rows = rows[rows.value_ppt > 0].sort_values("bearing")
        panel.plot(rows.bearing, rows.value_ppt, ".", color=BLUE, markersize=2, label="observed")
        panel.plot(rows.bearing, rows.background_ppt, color=RED, label="background")
        panel.set(
            title=title,
            xlabel="Bearing (° from north)",
            ylabel="ppt",
            xticks=range(0, 361, 90),
            yscale="log",
        )
        panel.legend(loc="upper left")
    for panel in axes.flat[len(groups) :]:
        panel.set_visible(False)
    return figure


def observed_and_modelled(series: pd.DataFrame, season: str, simulated: bool) -> Figure:
    groups = _groups(series)
    figure, axes = panels(
        len(groups),
        2,
        5.5,
        2.6,
        f"Observed against modelled, {season}",
        simulated,
        width_ratios=[3, 1],
    )
    for (along, against), (title, rows) in zip(axes, groups):
        along.plot(rows.observed_ppt.to_numpy(), ".", color="black", markersize=2, label="observed")
        for stage, colour in (("prior", ORANGE), ("posterior", BLUE)):
            along.plot(rows[f"{stage}_ppt"].to_numpy(), color=colour, linewidth=0.8, label=stage)
            against.plot(rows.observed_ppt, rows[f"{stage}_ppt"], ".", color=colour, markersize=2)
        along.set_title(title, loc="left")
        along.set(xlabel="Observation, in time order", ylabel="ppt")
        along.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97))
        against.axline((rows.observed_ppt.min(),) * 2, slope=1, color=GREY, linewidth=0.8)
        against.set(xlabel="Observed (ppt)", ylabel="Modelled (ppt)")
    return figure


def filter_trace(traces: dict[str, pd.DataFrame], simulated: bool) -> Figure:
    """For each gas, one cell's Kalman filter in the first and in the last iteration."""
    figure, axes = panels(
        2, len(traces), 3.8, 2.6, "The Kalman filter in one cell", simulated, sharex="col"
    )
    for (top, bottom), (gas, table) in zip(axes.T, traces.items()):
        first, last = (table[table.iteration == name] for name in ("first", "last"))
        title = f"{gas} at {table.lat.iloc[0]:g}°N, {table.lon.iloc[0]:g}°E"
        number = np.arange(1, len(first) + 1)
        for trace, colour, label in (
            (first, ORANGE, "first iteration"),
            (last, BLUE, "last iteration"),
        ):
            top.plot(number, trace.alpha, color=colour, label=label)
            top.fill_between(
                number,
                trace.alpha - trace.alpha_sigma,
                trace.alpha + trace.alpha_sigma,
                color=colour,
                alpha=0.25,
                linewidth=0,
            )
        top.axhline(1, color=GREY, linewidth=0.6)
        top.set(title=title, ylabel="Factor in this iteration, ± 1σ")
        top.legend()
        bottom.fill_between(
            number, -first.sigma_ppt, first.sigma_ppt, color="0.85", linewidth=0, label="± 1σ"
        )
        bottom.plot(number, first.residual_ppt, ".", color=ORANGE, markersize=2)
        bottom.set(xlabel="Trajectory over the cell", ylabel="Residual, first iteration (ppt)")
        bottom.legend()
    return figure


def iterations(progress: pd.DataFrame, simulated: bool) -> Figure:
    figure, axes = panels(1, 2, 4.5, 2.8, "Progress over the iterations", simulated)
    for marker, (gas, rows) in zip(
        "os^vD" * len(progress), progress.groupby("species", sort=False)
    ):
        axes[0, 0].plot(
            rows.iteration, rows.rms_residual_ppt, marker=marker, markersize=4, label=gas
        )
        axes[0, 1].plot(rows.iteration, rows.estimated_total_kg / 1e6, marker=marker, markersize=4)
    for panel, label in zip(
        axes.flat, ("RMS residual (ppt)", "Total of estimated cells (Gg yr⁻¹)")
    ):
        panel.set(xlabel="Iteration", ylabel=label, ylim=(0, None))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes[0, 0].legend()
    return figure
