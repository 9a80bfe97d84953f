"""One linear model for any number of boxes: dM/dt = E - A·M."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy import linalg

from haloflux.errors import InputError
from haloflux.species import Species
from haloflux.units import GAS_CONSTANT, SECONDS_PER_YEAR

# Box volumes are given at 273.15 K and 1013 hPa.
AIR_MOL_M3 = 101300 / (GAS_CONSTANT * 273.15)
ATMOSPHERE_MOL = 5.135e18 / 0.028965
# A gas that lives longer than this is taken to fill the stratosphere too.
LONG_LIVED_YEARS = 2.0


@dataclass(frozen=True)
class Chemistry:
    gas: Species
    temperature_k: float = 262.0
    oxidants_per_cm3: Mapping[str, float] = field(
        default_factory=lambda: {"OH": 7.7e5, "NO3": 3e7, "O3": 6.3e11}
    )
    rate_constants: Mapping[str, float] = field(default_factory=dict)
    other_lifetime_years: float | None = None

    def rate_constant(self, oxidant: str) -> float:
        default = self.gas.oh_rate(self.temperature_k) if oxidant == "OH" else 0.0
        return self.rate_constants.get(oxidant, default)

    @property
    def other_loss(self) -> float:
        return 1 / (self.other_lifetime_years or self.gas.other_lifetime_years)

    def lifetimes_days(self) -> dict[str, float]:
        """Against each sink that the gas has, at the global mean concentrations."""
        rates = {
            name: self.rate_constant(name) * amount * 86400
            for name, amount in self.oxidants_per_cm3.items()
        }
        rates["other"] = self.other_loss / 365
        return {name: 1 / rate for name, rate in rates.items() if rate}


@dataclass(frozen=True, eq=False)
class BoxModel:
    """Arrays are by box; `exchange[i, j]` is the rate from box j to box i."""

    boxes: tuple[str, ...]
    latitudes: np.ndarray  # south and north edges, for sharing out emissions and observations
    kt_per_ppt: np.ndarray
    exchange: np.ndarray
    losses: dict[str, np.ndarray]

    @classmethod
    def build(cls, name: str, layout: Mapping[str, Any], chemistry: Chemistry) -> Self:
        """`layout` has boxes (volume_m3, oh_per_cm3, south, north) and exchange_per_year."""
        boxes = tuple(layout["boxes"])

        def each(key: str) -> np.ndarray:
            return np.array([layout["boxes"][box][key] for box in boxes], float)

        if not (each("volume_m3") > 0).all():
            raise InputError(f"Box model {name}: every box needs a volume above zero.")
        exchange = np.zeros((len(boxes), len(boxes)))
        for source, targets in layout["exchange_per_year"].items():
            for target, rate in targets.items():
                if source == target or not {source, target} <= set(boxes):
                    raise InputError(
                        f"Box model {name}: {source} to {target} is no pair of its boxes."
                    )
                exchange[boxes.index(target), boxes.index(source)] = rate
        # As in the paper, NO3 and O3 are too slow to be part of the budget.
        losses = {
            "OH": chemistry.rate_constant("OH") * each("oh_per_cm3") * SECONDS_PER_YEAR,
            "other": np.full(len(boxes), chemistry.other_loss),
        }
        moles, loss = each("volume_m3") * AIR_MOL_M3, (losses["OH"] + losses["other"]).mean()
        if not loss:
            raise InputError(
                f"{chemistry.gas.name} has no known sink. Give it an other_lifetime_years under"
                " boxmodel.gases."
            )
        if 1 / loss > LONG_LIVED_YEARS:
            moles *= ATMOSPHERE_MOL / moles.sum()
        return cls(
            boxes,
            np.column_stack([each("south"), each("north")]),
            moles * 1e-18 * chemistry.gas.molar_mass_kg,
            exchange,
            losses,
        )

    def with_loss(self, name: str, rates: np.ndarray) -> Self:
        return replace(self, losses=self.losses | {name: rates})

    def scaled(self, loss: float = 1.0, exchange: float = 1.0) -> Self:
        return replace(
            self,
            exchange=exchange * self.exchange,
            losses={name: loss * rates for name, rates in self.losses.items()},
        )

    @property
    def matrix(self) -> np.ndarray:
        return np.diag(self.exchange.sum(axis=0) + sum(self.losses.values())) - self.exchange

    def steady_ppt(self, emissions_kt: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.matrix, emissions_kt) / self.kt_per_ppt

    def needed_kt(self, ppt: np.ndarray) -> np.ndarray:
        """The emissions that would hold these mole fractions steady."""
        return self.matrix @ (ppt * self.kt_per_ppt)

    def run(self, emissions_kt: np.ndarray, start_ppt: np.ndarray) -> np.ndarray:
        """Yearly mean mole fractions for emissions on (year, box); exact within each year."""
        decay = linalg.expm(-self.matrix)
        mean_decay = np.linalg.solve(self.matrix, np.eye(len(self.boxes)) - decay)
        burden, means = start_ppt * self.kt_per_ppt, []
        for steady in np.linalg.solve(self.matrix, emissions_kt.T).T:
            means.append(steady + mean_decay @ (burden - steady))
            burden = steady + decay @ (burden - steady)
        return np.array(means) / self.kt_per_ppt

    def overlaps(self, lat_edges: np.ndarray) -> np.ndarray:
        """On (box, band): the area that they share, for bands between ascending edges."""
        bands, boxes = np.sin(np.radians(lat_edges)), np.sin(np.radians(self.latitudes))
        return np.diff(np.clip(bands, boxes[:, :1], boxes[:, 1:]), axis=1)
