"""Builds a solver from the `inversion` and `bayes` settings."""

from collections.abc import Mapping
from typing import Any

from haloflux.inverse.bayes import Bayes
from haloflux.inverse.kalman import Kalman

Solver = Kalman | Bayes


def both_solvers(inversion: Mapping[str, Any], bayes: Mapping[str, Any]) -> tuple[Kalman, Bayes]:
    """The Bayesian solver shares three settings with the filter."""
    kalman = Kalman(**{key: value for key, value in inversion.items() if key != "method"})
    return kalman, Bayes(
        kalman.min_trajectories, kalman.precision, kalman.transport_error_ppt, **bayes
    )


def make_solver(inversion: Mapping[str, Any], bayes: Mapping[str, Any]) -> Solver:
    return both_solvers(inversion, bayes)[inversion["method"] == "bayes"]
