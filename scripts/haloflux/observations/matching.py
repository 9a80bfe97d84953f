"""Pairs observations with the footprint nearest in time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from haloflux.errors import InputError, log, to_the_minute
from haloflux.footprints import Footprints
from haloflux.measurements import UNMATCHED, USED
from haloflux.observations.background import Background


def nearest_arrival(
    times: np.ndarray, arrivals: np.ndarray, tolerance_minutes: float
) -> np.ndarray:
    """Index into the sorted `arrivals`, or -1 where none is near enough.

    A tie goes to the later.
    """
    later = np.minimum(np.searchsorted(arrivals, times), len(arrivals) - 1)
    earlier = np.maximum(later - 1, 0)
    nearest = np.where(
        np.abs(times - arrivals[earlier]) < np.abs(arrivals[later] - times), earlier, later
    )
    minutes = np.abs(times - arrivals[nearest]) / np.timedelta64(1, "m")
    return np.where(minutes <= tolerance_minutes, nearest, -1)


def _tolerance(footprints: Footprints, setting: float | str) -> float:
    if not isinstance(setting, str):
        return max(setting, footprints.period_minutes / 2)
    gaps = np.diff(footprints.arrival_time) / np.timedelta64(1, "m")
    return float(np.median(gaps)) / 2 if len(gaps) else 30.0


def _span(times: pd.Series | np.ndarray) -> str:
    return f"{to_the_minute(times.min())} to {to_the_minute(times.max())}"


def match(
    observations: pd.DataFrame,
    footprints: Footprints,
    site: str,
    background: Background,
    tolerance_minutes: float | str = 30.0,
    offset_ppt: Mapping[str, float] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The mean observation for each arrival and species, and a count of all values by status.

    `offset_ppt` is added after the background is set: a fitted one would otherwise absorb it.
    """
    tolerance = _tolerance(footprints, tolerance_minutes)
    arrival = nearest_arrival(observations.time.to_numpy(), footprints.arrival_time, tolerance)
    table = observations.assign(arrival=arrival, variance=observations.precision_ppt**2)
    if (table.status != USED).all():
        reasons = table.status.value_counts().to_dict()
        raise InputError(f"Site '{site}': every observation was left out: {reasons}.")
    table.loc[(table.status == USED) & (arrival < 0), "status"] = UNMATCHED
    if (table.status != USED).all():
        raise InputError(
            f"Site '{site}': no observation is within {tolerance:g} minutes of a trajectory. The"
            f" observations run from {_span(table.time)} and the trajectories from"
            f" {_span(footprints.arrival_time)} UTC. Check the dates, the time zone and"
            " matching.tolerance_minutes."
        )
    matched = (
        table[table.status == USED]
        .groupby(["species", "arrival"])
        .agg(
            value_ppt=("value_ppt", "mean"), variance=("variance", "mean"), samples=("time", "size")
        )
        .reset_index()
    )
    matched["precision_ppt"] = np.sqrt(matched.pop("variance") / matched.samples)
    matched.insert(0, "time", footprints.arrival_time[matched.arrival])
    matched["bearing"] = footprints.bearing[matched.arrival]
    for gas, rows in matched.groupby("species"):
        matched.loc[rows.index, "background_ppt"] = background.of(str(gas), rows)
    matched["value_ppt"] += matched.species.map(offset_ppt or {}).astype(float).fillna(0)
    simulated = {
        "simulated_observations": (observations.data_origin == "simulated").any(),
        "simulated_transport": footprints.simulated,
    }
    labels = {"site": site, "data_origin": "simulated" if any(simulated.values()) else "measured"}
    counts = table.groupby(["species", "status"]).size().rename("count").reset_index()
    for gas, rows in counts.groupby("species"):
        log.info(
            "%s, %s: %s",
            site,
            gas,
            ", ".join(f"{n} {s}" for s, n in zip(rows.status, rows["count"])),
        )
    return matched.assign(**labels), counts.assign(**labels, **simulated)
