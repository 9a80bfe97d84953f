"""The predictor-corrector step of HYSPLIT (Kleiman 1999, eq. 3.16 and 3.17)."""

from collections.abc import Callable

import numpy as np

Velocity = Callable[[np.ndarray, np.ndarray], np.ndarray]


def advance(
    velocity: Velocity,
    position: np.ndarray,
    time: np.ndarray,
    step: np.ndarray | float,
    initial: np.ndarray | None = None,
) -> np.ndarray:
    """Positions (coordinate, parcel) one step on. `initial` is the velocity now, if known."""
    initial = velocity(position, time) if initial is None else initial
    first_guess = position + initial * step
    return position + 0.5 * (initial + velocity(first_guess, time + step)) * step
