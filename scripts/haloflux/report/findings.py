"""What a run found, and what it was made from, in plain sentences."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from haloflux.report.reproduction import DIFFERS, NOT_CHECKABLE, REPRODUCED


def of_inversion(row: Any) -> str:
    """One species and season, from its row of the statistics."""
    if not row.n_observations:
        return f"{row.species}: no observations."
    if not row.n_estimated:
        return (
            f"{row.species}: no result, as {row.n_observations:,.0f} observations cross no cell"
            " often enough (inversion.min_trajectories)."
        )
    text = (
        f"{row.species}: {row.n_observations:,.0f} observations estimate {row.n_estimated:,.0f}"
        f" cells. The domain's total goes from {row.domain_prior_kg / 1e6:,.1f} to"
        f" {row.domain_posterior_kg / 1e6:,.1f} Gg/yr. {row.spatial_pattern}"
    )
    if pd.notna(getattr(row, "error_posterior", None)):
        text += (
            f" The error against the simulated truth goes from {row.error_prior:.0%} to"
            f" {row.error_posterior:.0%}."
        )
    return text


def of_reproduction(table: pd.DataFrame) -> str:
    count = table.verdict.value_counts().reindex([REPRODUCED, DIFFERS, NOT_CHECKABLE], fill_value=0)
    return (
        f"Of {len(table)} numbers from the papers, {count[REPRODUCED]} are reproduced,"
        f" {count[DIFFERS]} differ and {count[NOT_CHECKABLE]} cannot be checked in this run."
    )


def of_inventory(totals: pd.DataFrame) -> str:
    whole = totals[totals.sector == "all"]
    industrial_only = set(totals.sector[totals.species == "CH3Cl"]) == {"all", "industry"}
    names = whole.species.replace({"CH3Cl": "CH3Cl (industry only)"} if industrial_only else {})
    return (
        "Global inventory, Tg/yr of the compound: "
        + ", ".join(f"{gas} {tg:.3g}" for gas, tg in zip(names, whole.compound_tg))
        + "."
    )


def of_missing_source(table: pd.DataFrame) -> str:
    row = table[table.box == "global"].iloc[-1]
    error = f" ± {row.needed_sigma_kt:,.0f}" if row.needed_sigma_kt else ""
    gap = (
        f"leaves {row.missing_share:.0%} unaccounted for"
        if row.missing_share >= 0
        else f"is {-row.missing_share:.0%} more"
    )
    return (
        f"The observed levels of {row.species} need {row.needed_kt:,.0f}{error} kt/yr in the model "
        f"{row.model}; the inventory has {row.inventory_kt:,.0f}, which {gap}."
    )


def of_ratios(table: pd.DataFrame) -> str:
    known = table.dropna(subset="emission_gg")
    if known.empty:
        return f"Tracer ratios give no emission ({'; '.join(table.status.unique())})."
    first = known[known.region == known.region.iloc[0]]
    values = ", ".join(
        f"{row.species} {row.emission_gg:.1f} ± {row.sigma_gg:.1f}" for row in first.itertuples()
    )
    return (
        f"Tracer ratios for {first.region.iloc[0]}, Gg/yr: {values}. They rest on"
        f" {first.basis.iloc[0]}."
    )


def origins(config: Mapping[str, Any], counts: pd.DataFrame) -> pd.DataFrame:
    """For each input, whether it was measured, supplied, built in or simulated."""
    inventory, rows = config["inventory"], []

    def add(what: str, value: Any, kind: str, builtin: str) -> None:
        supplied = value and value != "builtin"
        rows.append(
            (
                what,
                kind if supplied else "built in",
                (
                    ", ".join(value)
                    if isinstance(value, list) and value
                    else value
                    if supplied
                    else builtin
                ),
            )
        )

    for site in config["sites"]:
        found = counts[counts.site == site["name"]]
        transport = site["footprints"] or (
            site["meteorology"] if site["trajectories"] == "computed" else site["trajectories"]
        )
        add(
            f"Observations at {site['name']}",
            site["observations"],
            "simulated" if found.simulated_observations.any() else "measured",
            "",
        )
        add(
            f"Transport to {site['name']}",
            transport,
            "simulated" if found.simulated_transport.any() else "modelled from meteorology",
            "",
        )
    for gas, prior in config["prior"].items():
        add(f"Prior of {gas}", prior if isinstance(prior, str) else prior["file"], "supplied", "")
    add(
        "Solvent sales",
        inventory["solvents"]["sales"],
        "supplied",
        "the solvents paper's Table 1, for 1990",
    )
    add("GDP", inventory["gdp"], "supplied", "World Bank, 1990, with gaps filled by rule")
    add(
        "Population",
        inventory["population"],
        "supplied",
        "a proxy: present-day places scaled to UN national totals",
    )
    for what, key in (
        ("Facilities", "point_sources"),
        ("Coal", "coal"),
        ("Power plants", "power_plants"),
        ("Pulp", "pulp"),
    ):
        if inventory[key]:
            add(what, inventory[key], "supplied", "")
    add(
        "Aircraft samples",
        config["ratios"]["samples"],
        "supplied",
        "none: the slopes printed by Palmer et al. stand in",
    )
    for gas, file in config["boxmodel"]["series"].items():
        add(f"Series of {gas}", file, "measured", "")
    return pd.DataFrame(rows, columns=["input", "origin", "source"])
