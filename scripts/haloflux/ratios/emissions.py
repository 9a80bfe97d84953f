"""From slopes to emissions, beside bottom-up estimates and weighted by ozone depletion."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from haloflux import resources
from haloflux.errors import listing, log
from haloflux.ratios.slopes import OK
from haloflux.species import species

PAPER_BASIS = "slopes printed in Palmer et al. 2003, Table 1; not fitted to samples"
TRACER_ERROR = 0.2  # the paper's, for CO


def paper_slopes() -> pd.DataFrame:
    """Table 1 in mol/mol, with the paper's bottom-up estimates."""
    table = pd.DataFrame(resources.rows("papers/tracer_slopes.csv"))
    table = table.astype(dict.fromkeys(["n", "r", "slope", "slope_sigma", "bottom_up_gg"], float))
    return table.assign(
        slope=table.slope * 1e-6, slope_sigma=table.slope_sigma * 1e-6, status=OK, basis=PAPER_BASIS
    )


def paper_tracer_emissions() -> dict[str, dict[str, Any]]:
    rows = resources.rows("papers/tracer_emissions.csv")
    return {
        row["region"]: {"tg": float(row["co_tg"]), "source": "Palmer et al. 2003"} for row in rows
    }


def emissions(
    slopes: pd.DataFrame,
    tracer: str,
    tracer_emissions: Mapping[str, Mapping[str, Any]],
    bottom_up_gg: Mapping[str, Mapping[str, float]],
) -> pd.DataFrame:
    """Slope × tracer emission × the ratio of molar masses, where the slope is good.

    As in the paper, the relative errors of the tracer's emission and of the slope are added.
    """
    known = (
        pd.DataFrame(tracer_emissions)
        .T.reindex(slopes.region, columns=["tg", "error", "source"])
        .set_index(slopes.index)
    )
    if unused := sorted({*tracer_emissions, *bottom_up_gg} - set(slopes.region)):
        log.warning(
            "No samples come from %s. Their regions are: %s.",
            listing(unused),
            listing(slopes.region.unique()),
        )
    printed = slopes.get("bottom_up_gg", [float("nan")] * len(slopes))
    gases = slopes.species.map(species)
    mass_ratio = gases.map(lambda gas: gas.molar_mass_kg) / species(tracer).molar_mass_kg
    emission = (slopes.slope * known.tg.astype(float) * 1e3 * mass_ratio).where(slopes.status == OK)
    slope_sigma = slopes.filter(like="slope_sigma").max(axis=1)
    table = slopes[["species", "region"]].assign(
        emission_gg=emission,
        sigma_gg=emission
        * (known.error.astype(float).fillna(TRACER_ERROR) + slope_sigma / slopes.slope),
        odp=gases.map(lambda gas: gas.odp),
        bottom_up_gg=[
            bottom_up_gg.get(region, {}).get(gas, value)
            for region, gas, value in zip(slopes.region, slopes.species, printed)
        ],
        status=slopes.status.mask(
            (slopes.status == OK) & known.tg.isna(), f"no {tracer} emission given"
        ),
        basis=slopes.basis,
        tracer_source=known.source,
    )
    return table.assign(
        odp_gg=table.emission_gg * table.odp, bottom_up_odp_gg=table.bottom_up_gg * table.odp
    )
