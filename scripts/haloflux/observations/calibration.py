"""From peak areas to mole fractions (Kleiman 1999, chapter 2)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from haloflux import resources
from haloflux.errors import InputError
from haloflux.measurements import ABOVE_RANGE, BELOW_LIMIT, USED
from haloflux.species import species

CURRIE_K = 1.645  # 5 % false positives, and 5 % false negatives
_PLAUSIBLE_CONTENT = (0.3, 3.0)
_WEEK = pd.Timedelta(weeks=1)


def currie_limits(blank_sigma: float) -> tuple[float, float]:
    """Criterion of detection and limit of detection, for a signal less one blank (Currie 1968)."""
    criterion = CURRIE_K * np.sqrt(2) * blank_sigma
    return criterion, 2 * criterion


def scale_factors(comparisons: pd.DataFrame) -> pd.Series:
    """The mean ratio of a reference laboratory's result to ours, by species.

    Ours is the mean of the analyses before and after, which cancels a steady drift in the flask.
    A `ratio` column, where it has a value, is taken instead.
    """
    ratio = comparisons.reference / comparisons[["before", "after"]].mean(axis=1)
    if "ratio" in comparisons:
        ratio = comparisons.ratio.fillna(ratio)
    return ratio.groupby(comparisons.species).mean()


def thesis_comparisons() -> pd.DataFrame:
    table = pd.DataFrame(resources.rows("papers/intercomparisons.csv")).query("used == 'yes'")
    return table.astype(dict.fromkeys(["before", "reference", "after", "ratio"], float))


def drift_per_week(time: pd.Series, area: pd.Series) -> float:
    """The linear trend of a standard's response, as a fraction of its value at the first run."""
    slope, start = np.polyfit((time - time.min()) / _WEEK, area, 1)
    return float(slope / start)


@dataclass(frozen=True)
class Calibration:
    standard_ppt: Mapping[str, float]
    sample_ml: float = 1000.0
    daily_ml: float = 250.0
    drift_per_week: Mapping[str, float | str] = field(default_factory=dict)
    scale_factors: Mapping[str, float] = field(default_factory=dict)

    def _content(self, gas: str, standards: pd.DataFrame) -> pd.Series:
        """What each standard run holds, as the mole fraction of a sample with as much."""
        given = {species(name).name: value for name, value in self.standard_ppt.items()}
        if gas not in given:
            raise InputError(f"calibration.standard_ppt has no value for {gas}.")
        drift = {species(name).name: value for name, value in self.drift_per_week.items()}.get(
            gas, 0.0
        )
        if isinstance(drift, str):
            daily = standards[standards.volume_ml == self.daily_ml]
            if len(daily) < 3:
                raise InputError(
                    f"Fitting the drift of {gas} needs three runs of {self.daily_ml:g} ml."
                )
            drift = drift_per_week(daily.time, daily.area)
        left = 1 + drift * (standards.time - standards.time.min()) / _WEEK
        if not left.between(*_PLAUSIBLE_CONTENT).all():
            raise InputError(
                f"A drift of {drift:g} a week would take the {gas} standard to {left.iloc[-1]:.0%}"
                " of its content. Give a fraction, not per cent, and calibrate each standard's"
                " period on its own."
            )
        scale = {species(name).name: value for name, value in self.scale_factors.items()}.get(
            gas, 1.0
        )
        return given[gas] * scale * left * standards.volume_ml / self.sample_ml

    def apply(self, runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Observations, and each gas's precision and limits.

        `runs` has time, kind, volume_ml, species and area.
        """
        found = {str(gas): self._one_gas(str(gas), rows) for gas, rows in runs.groupby("species")}
        quality = pd.DataFrame([{"species": gas, **figures} for gas, (_, figures) in found.items()])
        return pd.concat(table for table, _ in found.values()), quality

    def _one_gas(self, gas: str, runs: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
        blanks, standards, air = (
            runs[runs.kind == kind].copy() for kind in ("blank", "standard", "air")
        )
        if blanks.empty or standards.empty or air.empty:
            raise InputError(f"Calibrating {gas} needs blank, standard and air runs.")
        standards["content"] = self._content(gas, standards)
        levels = [blanks.assign(content=0.0), *(rows for _, rows in standards.groupby("volume_ml"))]
        # Each level comes from its run nearest in time: weekly ones and the daily one alike.
        nearest = [
            pd.merge_asof(air[["time"]], level, on="time", direction="nearest") for level in levels
        ]
        areas, contents = (
            np.column_stack([level[c] for level in nearest]) for c in ("area", "content")
        )
        if (unordered := (np.diff(areas) <= 0).any(axis=1)).any():
            raise InputError(
                f"The {gas} response near {air.time[unordered].iloc[0]} does not rise with the "
                "standard's volume. Remove the failed calibration run."
            )
        piece = np.clip((areas < air.area.to_numpy()[:, None]).sum(axis=1) - 1, 0, len(levels) - 2)
        at = np.arange(len(air)), piece
        slopes = np.diff(contents) / np.diff(areas)
        value = contents[at] + slopes[at] * (air.area - areas[at])
        value *= self.sample_ml / air.volume_ml.fillna(self.sample_ml)

        daily = standards[standards.volume_ml == self.daily_ml]
        response = daily.area / daily.content
        # Successive differences, so that slow changes of the detector do not count as noise.
        precision = float(np.sqrt((response.diff() ** 2).mean() / 2) / response.mean())
        criterion, limit = currie_limits(blanks.area.std() * slopes[:, 0].mean())
        status = np.select(
            [value < limit, air.area > areas[:, -1]], [BELOW_LIMIT, ABOVE_RANGE], USED
        )
        table = air.filter(["time", "data_origin"]).assign(
            species=gas, value_ppt=value, precision_ppt=precision * value.abs(), status=status
        )
        return table, {
            "precision": precision,
            "criterion_ppt": criterion,
            "detection_limit_ppt": limit,
        }
