"""Global totals, and budgets against observed fluxes (solvents paper, sections 5 and 10)."""

import pandas as pd

from haloflux.inventory import SOLVENTS, literature
from haloflux.species import species


def totals(national: pd.DataFrame) -> pd.DataFrame:
    """Tg a year by species and sector, as compound and as chlorine; also `coal` and `all`."""
    coal = national[national.sector.str.startswith("coal_")].assign(sector="coal")
    table = (
        pd.concat([national, coal, national.assign(sector="all")])
        .groupby(["species", "sector"], as_index=False)
        .emission_kg.sum()
    )
    tg = table.pop("emission_kg") / 1e9
    return table.assign(
        compound_tg=tg,
        chlorine_tg=tg * table.species.map(lambda gas: species(gas).chlorine_fraction),
    )


def solvent_budgets(national: pd.DataFrame) -> pd.DataFrame:
    """Our industrial total and the minor, ungridded sources, against the observed flux."""
    known, rows = literature.sources().value, []
    for gas in (gas for gas in SOLVENTS if gas in set(national.species)):
        chlorine = species(gas).chlorine_fraction
        coal = (
            known[gas].reindex(["coal_factor", "coal_burnt", "coal_chlorine"]).fillna(0).prod()
            * 1e3
        )
        sources = {
            "industry": (national.emission_kg[national.species == gas].sum() / 1e9, "computed"),
            "gasoline": (known.get((gas, "gasoline"), 0.0), "the paper's"),
            "coal": (coal, "computed from the paper's factor"),
            "ocean": (known[gas, "ocean"] / chlorine, "the paper's"),
        }
        identified, observed = sum(tg for tg, _ in sources.values()), known[gas, "observed_flux"]
        sources |= {
            "identified": (identified, "computed"),
            "observed": (observed, "the paper's"),
            "missing": (observed - identified, "computed"),
        }
        rows += [(gas, term, tg, tg * chlorine, origin) for term, (tg, origin) in sources.items()]
    return pd.DataFrame(rows, columns=["species", "term", "compound_tg", "chlorine_tg", "origin"])
