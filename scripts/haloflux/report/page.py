"""The report as one HTML page. Every value is escaped, and every image is inside it."""

import base64
import numbers
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from haloflux.report import findings


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return f"{float(value):,.0f}" if 1000 <= abs(float(value)) < 1e12 else f"{float(value):.4g}"
    return str(value)


def _together(tables: Mapping[str, pd.DataFrame], ending: str) -> pd.DataFrame:
    return pd.concat(
        [table for name, table in tables.items() if name.endswith(ending)], ignore_index=True
    )


def render(
    tables: Mapping[str, pd.DataFrame],
    images: Mapping[str, bytes],
    config: Mapping[str, Any],
    versions: Mapping[str, str],
    checksums: Mapping[str, str],
) -> str:
    """`tables` and `images` are by their path within the results, without its ending."""
    statistics, counts = _together(tables, "_statistics"), _together(tables, "/counts")
    season = statistics.season.iloc[0]
    # Under a kilogram a year there is only the filter's seed flux.
    totals = tables[f"inverse/{season}_totals"].query("prior_kg >= 1 or posterior_kg >= 1")
    in_gg = (totals.filter(like="_kg") / 1e6).rename(
        columns=lambda name: name.replace("_kg", "_gg")
    )
    lines = [
        findings.of_reproduction(tables["report/reproduction"]),
        findings.of_inventory(tables["inventory/totals"]),
    ]
    if "boxmodel/missing_source" in tables:
        lines.append(findings.of_missing_source(tables["boxmodel/missing_source"]))
    lines.append(findings.of_ratios(tables["ratios/emissions"]))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["cell"] = _cell
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.from_string(
        Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    ).render(
        tables=tables,
        images=images,
        findings=lines,
        inversion_findings=[
            findings.of_inversion(row)
            for row in statistics[statistics.season == season].itertuples()
        ],
        season=season,
        simulated=(counts.data_origin == "simulated").any(),
        origins=findings.origins(config, counts),
        statistics=statistics.query("n_observations > 0"),
        counts=counts,
        totals=pd.concat([totals[["species", "region", "estimated_share"]], in_gg], axis=1),
        method=config["inversion"]["method"],
        settings=yaml.safe_dump(
            dict(config), sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        ),
        versions=versions,
        checksums=checksums,
    )
