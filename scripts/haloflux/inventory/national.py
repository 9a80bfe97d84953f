"""National totals of every species, as one table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from haloflux.countries import owners
from haloflux.errors import InputError, listing, log
from haloflux.inventory import PAPERS_YEAR, SOLVENTS, literature, solvents
from haloflux.species import species

COLUMNS = ["iso3", "species", "sector", "emission_kg", "basis"]
BY_GDP, FROM_TABLE_2 = "1990 sales by GDP", "the paper's Table 2"


def rows(kg: pd.Series, gas: str, sector: str, basis: str) -> pd.DataFrame:
    return pd.DataFrame(dict(zip(COLUMNS, (kg.index, gas, sector, kg.to_numpy(), basis))))


def by_country(people: pd.Series) -> pd.Series:
    """Territories added up to present-day countries."""
    germany = owners(["DEU"])
    return people.groupby(lambda territory: germany.get(territory, territory)).sum()


@dataclass(frozen=True)
class SolventTotals:
    national_totals: str = "gdp"
    scale: Mapping[str, float] = field(default_factory=dict)

    def table(
        self, year: int, sales_kg: pd.DataFrame | None, gdp: pd.Series, cutoffs: pd.DataFrame
    ) -> pd.DataFrame:
        """`sales_kg` are the year's own; without them the 1990 totals are scaled."""
        if sales_kg is None:
            factors, label = solvents.year_factors(year, self.scale), BY_GDP
            sales_kg = literature.regions()[list(SOLVENTS)]
        elif self.national_totals == "table2":
            raise InputError(
                "inventory.solvents: Table 2 is for the 1990 sales, so it cannot go with a sales"
                " file."
            )
        else:
            factors, label = (
                {gas: self.scale.get(gas, 1.0) for gas in SOLVENTS},
                "sales file by GDP",
            )
        if self.national_totals == "table2":
            kg, label = literature.table_2(), FROM_TABLE_2
        else:
            kg = solvents.allocate(sales_kg, gdp, cutoffs)
        return pd.concat(
            rows(
                kg[gas] * factors[gas],
                gas,
                "solvent_use",
                label + (f" x {factors[gas]:g}" if factors[gas] != 1 else ""),
            )
            for gas in kg
        )


def chloroform(gdp: pd.Series, people: pd.Series, pulp: pd.Series | None) -> pd.DataFrame:
    """Aucott et al.'s global sectors, shared by proxies, as their own method is not at hand."""
    proxies = {
        "pulp_and_paper": ("GDP", gdp) if pulp is None else ("pulp production", pulp),
        "biomass_burning": ("population", by_country(people)),
    }
    sectors = literature.sources().loc["CHCl3"].value * 1e6 / species("CHCl3").chlorine_fraction
    return pd.concat(
        rows(kg * proxy / proxy.sum(), "CHCl3", str(sector), f"1990 global total by {name}")
        for sector, kg in sectors.items()
        for name, proxy in [proxies.get(str(sector), ("GDP", gdp))]
    )


def industrial_ch3cl() -> pd.DataFrame:
    return rows(literature.industrial_ch3cl_kg(), "CH3Cl", "industry", "the paper's 1990 figures")


def warn_if_dated(rows: pd.DataFrame, year: int) -> None:
    """Say so when a gas's totals for another year are still those of 1990."""
    dated = rows.basis.isin([BY_GDP, FROM_TABLE_2]) | rows.basis.str.contains(
        "1990 (?:global|figures)"
    )
    if year != PAPERS_YEAR and dated.any():
        remedy = (
            " Set inventory.solvents.sales or .scale." if rows.species.iloc[0] in SOLVENTS else ""
        )
        log.warning(
            "%s in %d: %s keep their 1990 totals.%s",
            rows.species.iloc[0],
            year,
            listing(rows.sector[dated].unique()),
            remedy,
        )


def combine(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(parts)[COLUMNS]
    return table[table.emission_kg > 0].sort_values(
        ["species", "iso3", "sector"], ignore_index=True
    )
