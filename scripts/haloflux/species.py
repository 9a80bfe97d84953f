"""The gases: names, molar masses and chemistry, from resources/species.csv."""

import math
import re
from dataclasses import dataclass
from functools import cache

from haloflux import resources
from haloflux.errors import InputError, suggestion

ATOMIC_MASS = {
    "H": 1.008,
    "C": 12.011,
    "N": 14.007,
    "O": 15.999,
    "F": 18.998,
    "S": 32.06,
    "Cl": 35.453,
    "Br": 79.904,
    "I": 126.904,
}
INERT = "inert"  # in place of a gas's name: any gas, if none reacts
_ATOM = re.compile(r"(Cl|Br|[HCNOFSI])([1-9]\d?)?")


@dataclass(frozen=True)
class Species:
    name: str
    formula: str
    oh_a: float = 0.0
    oh_e_over_r_k: float = 0.0
    other_lifetime_years: float = math.inf
    odp: float = math.nan

    @property
    def atoms(self) -> list[tuple[str, int]]:
        return [(element, int(count or 1)) for element, count in _ATOM.findall(self.formula)]

    @property
    def molar_mass_kg(self) -> float:
        """Kilograms a mole."""
        return sum(ATOMIC_MASS[element] * count for element, count in self.atoms) / 1000

    @property
    def chlorine_fraction(self) -> float:
        chlorine = sum(count for element, count in self.atoms if element == "Cl")
        return chlorine * ATOMIC_MASS["Cl"] / 1000 / self.molar_mass_kg

    def oh_rate(self, temperature_k: float) -> float:
        """Rate constant with OH, cm3 molecule-1 s-1; zero where the table has none."""
        return self.oh_a * math.exp(-self.oh_e_over_r_k / temperature_k)


def _key(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower()).lstrip("0")


@cache
def _by_key() -> dict[str, Species]:
    table = {}
    for row in resources.rows("species.csv"):
        numbers = ("oh_a", "oh_e_over_r_k", "other_lifetime_years", "odp")
        gas = Species(row["name"], row["formula"], **{n: float(row[n]) for n in numbers if row[n]})
        for alias in [gas.name, row["cas"], *row["aliases"].split("|")]:
            if alias:
                table[_key(alias)] = gas
    return table


def find_species(text: str) -> Species | None:
    """The gas that a name, alias or CAS number stands for, or that a formula spells."""
    text = text.strip().translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    for spelling in (text, re.sub(r"\s*\(.*\)$", "", text)):
        if gas := _by_key().get(_key(spelling)):
            return gas
    # A digit is required, so that a column called SIC or ICON is not taken for a molecule.
    if re.search(r"\d", text) and not _ATOM.sub("", text):
        return Species(text, text)
    return None


def species(text: str) -> Species:
    if gas := find_species(text):
        return gas
    hint = suggestion(text, {gas.name for gas in _by_key().values()})
    raise InputError(
        f"Unknown species '{text}'.{hint} Use a name from resources/species.csv, "
        "or a chemical formula such as C3H8."
    )
