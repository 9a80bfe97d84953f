"""The two source maps of trajectory statistics, which need no prior."""

import numpy as np

from haloflux.inverse.problem import Problem


def pscf_and_cwt(
    problem: Problem, percentile: float, min_trajectories: int
) -> dict[str, np.ndarray]:
    """By cell: the share of residence that led to a value above the percentile, and the mean value.

    Gridded footprints have no residence times; their sensitivities are the weights.
    """
    weights = problem.sensitivity if problem.residence_hours is None else problem.residence_hours
    value = problem.column("value_ppt")
    total = np.where(problem.crossings >= min_trajectories, weights.sum(axis=0), np.nan)
    high = (value > np.percentile(value, percentile)).astype(float)
    return {"pscf": weights.T @ high / total, "cwt": weights.T @ value / total}
