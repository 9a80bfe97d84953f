"""The thesis's own summaries of an inversion (Kleiman 1999, chapters 4 and 5)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from haloflux.errors import InputError
from haloflux.grid import Grid
from haloflux.inverse.kalman import Kalman
from haloflux.inverse.problem import Problem
from haloflux.sphere import distance_m

NEAR_ERROR, FAR_ERROR = 0.15, 0.50
MIXED_LAYER_ERROR = 0.45


def error_budget(
    grid: Grid, sites: Sequence[tuple[float, float]], estimated: np.ndarray
) -> np.ndarray:
    """Relative error: 15 % at a site to 50 % at the farthest estimated cell, and 45 % from h."""
    away = np.min([distance_m(lat, lon, *grid.centres) for lat, lon in sites], axis=0)
    reach = np.minimum(away / max(away[estimated].max(initial=0), 1), 1)
    return np.hypot(NEAR_ERROR + (FAR_ERROR - NEAR_ERROR) * reach, MIXED_LAYER_ERROR)


def residual_statistics(
    observed: np.ndarray, before: np.ndarray, after: np.ndarray
) -> dict[str, float]:
    """Tables 8 to 10, in ppt."""
    return {
        f"residual_{name}_{when}_ppt": float(measure(observed - modelled))
        for when, modelled in (("prior", before), ("posterior", after))
        for name, measure in (("mean", np.mean), ("std", np.std))
    }


def medians(alpha: np.ndarray, estimated: np.ndarray, is_land: np.ndarray) -> dict[str, float]:
    """Table 11: over the estimated cells."""
    return {
        f"median_alpha_{name}": float(np.median(alpha[cells])) if cells.any() else np.nan
        for name, cells in (("land", estimated & is_land), ("ocean", estimated & ~is_land))
    }


def traces(problem: Problem, kalman: Kalman, where: Mapping[str, float] | None) -> pd.DataFrame:
    """One cell's filter in the first and the last iteration (Figures 14 to 17).

    Without a position, the cell is the one whose prior adds most to the observations.
    """
    cell = int(np.argmax(problem.sensitivity.sum(axis=0) * problem.prior))
    if where and (
        (cell := int(problem.grid.cell_of(where["lat"], where["lon"]))) < 0
        or not problem.crossings[cell]
    ):
        raise InputError(
            "No trajectory crosses figures.trace_cell. Choose another cell, or set it to null."
        )
    solution = kalman.solve(problem)
    fields = {"first": solution.history[0], "last": solution.history[-2]}
    table = pd.concat(
        kalman.trace(problem, solution.prior * alpha, cell).assign(iteration=name)
        for name, alpha in fields.items()
    )
    return table.assign(lat=problem.grid.centres[0][cell], lon=problem.grid.centres[1][cell])


def convergence_share(problem: Problem, flux: np.ndarray) -> dict[str, float]:
    """The convergence term against the emission term, over the observations that see emissions."""
    emission = problem.sensitivity @ flux
    share = np.abs(problem.mixing(flux)[emission > 0] / emission[emission > 0])
    if problem.convergence is None or not len(share):
        return {}
    return {
        "convergence_share_median": float(np.median(share)),
        "convergence_above_10_percent": float(np.mean(share > 0.1)),
    }
