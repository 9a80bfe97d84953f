"""The convergence term: what horizontal mixing adds to a parcel (Kleiman 1999, eq. 3.7-3.11)."""

from functools import cache

import numpy as np
from scipy import special

from haloflux.grid import Grid
from haloflux.sphere import EARTH_RADIUS_M, unit_vectors
from haloflux.trajectories import Trajectories
from haloflux.transport.residence import Pieces

REFERENCE_LENGTH_M = 1e6
REFERENCE_SPEED_M_S = 10.0
# Eq. 3.10 has no bound in calm air or without deformation.
LENGTH_BOUNDS_M = (1e5, 1e7)
SLOWEST_M_S = 1.0

_ENTRIES_AT_ONCE = 40_000  # small enough for the processor's cache
# The leading 21 bits of a float32 index the Bessel table: 4,096 steps for each power of two.
_DROPPED_BITS = 11


def mixing_length_m(speed_m_s: np.ndarray, relative_deformation: np.ndarray | float) -> np.ndarray:
    """Eq. 3.10."""
    length = REFERENCE_LENGTH_M * REFERENCE_SPEED_M_S / np.maximum(speed_m_s, SLOWEST_M_S)
    return np.clip(length * relative_deformation, *LENGTH_BOUNDS_M)


def kernel(r_m: np.ndarray, cos_phi: np.ndarray, length_m: float, eta: float) -> np.ndarray:
    """K∇²χ for χ of eq. 3.7, per unit of x·A; φ is measured from the downwind direction."""
    rho = eta * r_m / length_m
    bessel = (1 + eta**2) / 2 * special.k0e(rho) - eta * cos_phi * special.k1e(rho)
    return np.exp(r_m * cos_phi / length_m - rho) * bessel / (np.pi * length_m**2)


@cache
def _bessel_table() -> tuple[np.ndarray, np.ndarray]:
    """Scaled K0(ρ) and K1(ρ)/ρ, by the leading bits of ρ, for ρ from 2⁻²⁰ to 2²⁰."""
    low, high = np.array([2.0**-20, 2.0**20], np.float32).view(np.int32) >> _DROPPED_BITS
    bits = (np.arange(low, high, dtype=np.int32) << _DROPPED_BITS) + (1 << _DROPPED_BITS - 1)
    rho = bits.view(np.float32).astype(float)
    tables = np.zeros((2, high), np.float32)
    tables[:, low:] = special.k0e(rho), special.k1e(rho) / rho
    return tables[0], tables[1]


def _kernel_rows(
    parcels: np.ndarray,
    downwind: np.ndarray,
    length: np.ndarray,
    eta: np.ndarray,
    sources: np.ndarray,
) -> np.ndarray:
    """π·l² times `kernel` on (parcel, source). Positions are unit vectors, distances chords."""
    scale = (EARTH_RADIUS_M / length)[:, None]
    rho = np.subtract(1, parcels @ sources).astype(np.float32)
    np.sqrt(np.abs(rho, out=rho), out=rho)
    rho *= (2**0.5 * scale * eta[:, None]).astype(np.float32)
    along = ((-scale * downwind) @ sources).astype(np.float32)  # r·cos φ / l
    index = (rho.view(np.int32) >> _DROPPED_BITS).astype(np.intp)
    k0, k1_over_rho = (table.take(index, mode="clip") for table in _bessel_table())
    eta2 = (eta[:, None] ** 2).astype(np.float32)
    k0 *= (1 + eta2) / 2
    k1_over_rho *= eta2
    k1_over_rho *= along
    k0 -= k1_over_rho
    along -= rho
    # Beyond this the result would be a subnormal number, which is slow and counts for nothing.
    k0 *= np.exp(np.maximum(along, -60, out=along), out=along)
    return k0


def convergence(
    trajectories: Trajectories,
    pieces: Pieces,
    weights: np.ndarray,
    grid: Grid,
    loss_per_hour: float = 0.0,
    mean_deformation: float = np.nan,
) -> np.ndarray:
    """The term's matrix on (trajectory, source cell), in the unit of the pieces' `weights`.

    It is evaluated once a segment, at the middle of its time in the domain's mixed layer.
    """
    result = np.zeros((len(trajectories), grid.size), np.float32)
    number = pieces.trajectory * trajectories.lat.shape[1] + pieces.step
    _, first, segment = np.unique(number, return_index=True, return_inverse=True)
    row, step = pieces.trajectory[first], pieces.step[first]
    hours = np.bincount(segment, pieces.hours)
    fraction = (np.bincount(segment, pieces.hours * pieces.fraction) / hours)[:, None]
    later, earlier = (
        unit_vectors(trajectories.lat[row, s], trajectories.lon[row, s]) for s in (step, step + 1)
    )
    parcels = later + fraction * (earlier - later)
    parcels /= np.linalg.norm(parcels, axis=1, keepdims=True)
    downwind = later - earlier
    downwind -= parcels * (downwind * parcels).sum(axis=1, keepdims=True)
    moved = np.linalg.norm(downwind, axis=1)
    downwind /= np.maximum(moved, 1e-15)[:, None]
    seconds = 3600 * np.abs(
        trajectories.age_hours[row, step + 1] - trajectories.age_hours[row, step]
    )
    speed = np.maximum(moved * EARTH_RADIUS_M / seconds, SLOWEST_M_S)
    deformation: np.ndarray | float = 1.0
    if mean_deformation > 0:
        local = trajectories.diagnostics["deformation_per_s"][row, step]
        deformation = np.nan_to_num(local / mean_deformation, nan=1.0)
    length = mixing_length_m(speed, deformation)
    eta = np.sqrt(1 + 2 * length / speed * loss_per_hour / 3600)
    lat, lon = np.degrees([np.arcsin(parcels[:, 2]), np.arctan2(parcels[:, 1], parcels[:, 0])])
    own_cell = grid.cell_of(lat, lon)
    own_cell = np.where(own_cell >= 0, own_cell, pieces.cell[first])
    factor = (np.bincount(segment, weights) / (np.pi * length**2)).astype(np.float32)

    sources = np.ascontiguousarray(unit_vectors(*grid.centres).T)
    block = max(_ENTRIES_AT_ONCE // grid.size, 1)
    for start in range(0, len(row), block):
        part = slice(start, start + block)
        values = _kernel_rows(parcels[part], downwind[part], length[part], eta[part], sources)
        # The parcel's own cell is singular, and its emission is already in the first term.
        values[np.arange(len(values)), own_cell[part]] = 0
        rows = np.arange(row[part][0], row[part][-1] + 1)
        result[rows[0] : rows[-1] + 1] += ((rows[:, None] == row[part]) * factor[part]) @ values
    result *= grid.area_m2.ravel().astype(np.float32)
    return result
