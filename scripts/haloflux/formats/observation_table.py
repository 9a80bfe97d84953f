"""The plain observation table, the table of peak areas, and the table of backgrounds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from haloflux import units
from haloflux.errors import InputError
from haloflux.formats import cells, times
from haloflux.formats.table import SPECIES, Column, Header, Table, parse_table, read_table
from haloflux.measurements import ABOVE_RANGE, BELOW_LIMIT, FLAGGED, USED
from haloflux.species import find_species, species

TIME = (
    "datetime",
    "date time",
    "timestamp",
    "datetime utc",
    "time utc",
    "sample time",
    "date",
    "time",
    "utc",
)
CLOCK = ("time", "time utc", "hour", "utc")
VALUE = ("value", "value_ppt", "mole fraction", "concentration")
_PRECISION = re.compile(r"(.+?)[ _-](sd|sigma|precision|uncertainty|error|repeatability)", re.I)
_UNIT_SUFFIX = re.compile(r"(.+?)[ _/,]+(pp[qtbm]v?|[pnuµ]?mol[/ _]mol.*|[pnuµm]g[/ _]?m.*)", re.I)
_NOT_DETECTED = r"(?i)^(?:<.*|bdl|lod|n\.?d\.?|not detected)$"


@dataclass(frozen=True)
class Reading:
    """What a site's settings say about its files."""

    species: Sequence[str]
    units: Mapping[str, str] = field(default_factory=dict)
    timezone: str | None = None
    date_order: str | None = None
    code: str | None = None


def gas_columns(header: Header) -> dict[tuple[str, bool], list[tuple[Column, str]]]:
    """By gas, and whether they hold its precision: the columns, each with its stated unit."""
    found: dict[tuple[str, bool], list[tuple[Column, str]]] = {}
    for column in header.columns:
        name, unit = column.name, column.unit
        if suffix := _UNIT_SUFFIX.fullmatch(name):
            name, unit = suffix[1], suffix[2].replace("_", "/")
        precision = _PRECISION.fullmatch(name)
        if gas := find_species(precision[1] if precision else name):
            found.setdefault((gas.name, bool(precision)), []).append((column, unit))
    return found


def _has_time(header: Header) -> bool:
    return header.has(TIME) or header.has(["year"], ["month"], ["day"])


def table_times(table: Table, reading: Reading) -> pd.Series:
    zone = reading.timezone or ""
    if zone and not times.zone(zone):
        raise InputError(
            f"The site's timezone '{zone}' is unknown. Use UTC+1 or Europe/Paris, say."
        )
    column = table.find(TIME)
    if column is None:
        parts = {
            n: table.numbers([n])
            for n in ("year", "month", "day", "hour", "minute")
            if table.find([n])
        }
        column = table.column(["day"])
        stamps = pd.to_datetime(pd.DataFrame(parts), errors="coerce")
        table.check(column, stamps.isna(), "is not part of a date")
        table.frame[column.position] = stamps.astype(str)
        return table.times(column, zone=zone)
    clock = table.find(CLOCK)
    timed = table.text(column).str.contains(r"[1-9]\d?:\d\d|:\d?[1-9]|^\d{9,}$").any()
    if zones := table.find(["timezone", "tz"]):
        holder = column if timed or not clock else clock
        table.frame[holder.position] = table.text(holder) + " " + table.text(zones)
    return table.times(
        column, None if clock is column or timed else clock, zone, reading.date_order
    )


def _factor(table: Table, gas: str, stated: str, reading: Reading) -> float:
    given = reading.units.get(gas)
    try:
        factors = {units.to_ppt(unit, species(gas)) for unit in (stated, given) if unit} or {1.0}
    except InputError as refusal:
        raise InputError(f"{table.name}: {refusal}") from None
    if len(factors) > 1:
        raise InputError(
            f"{table.name} says {gas} is in {stated}, but the site's units say {given}."
        )
    return factors.pop()


def _values(table: Table, column: Column) -> pd.DataFrame:
    """Numbers and their status; '<4.2' is under the detection limit and has no value."""
    text = table.text(column)
    low, high = text.str.match(_NOT_DETECTED), text.str.startswith(">")
    table.frame[column.position] = text.mask(low | high, "")
    value = table.numbers(column)
    value = value.mask(value.isin(cells.FILL_VALUES))
    status = np.select([low, high, value < 0], [BELOW_LIMIT, ABOVE_RANGE, BELOW_LIMIT], USED)
    return pd.DataFrame({"value_ppt": value, "status": status})[value.notna() | low | high]


def _keep_site(table: Table, code: str | None) -> None:
    columns = [column for name in ("code", "site", "station") if (column := table.find([name]))]
    if code and columns:
        table.keep(
            pd.concat([table.text(c).str.lower() == code.lower() for c in columns], axis=1).any(
                axis=1
            )
        )
    elif columns and table.text(columns[0]).str.lower().replace("", None).nunique() > 1:
        names = ", ".join(table.text(columns[0]).unique()[:12])
        raise InputError(
            f"{table.name} holds several sites ({names}). Choose one with the site's code."
        )


def _wide(table: Table, reading: Reading) -> list[pd.DataFrame]:
    columns, parts = gas_columns(table), []
    for gas in reading.species:
        if len(candidates := columns.get((gas, False), [])) > 1:
            labels = " and ".join(f"'{column.label}'" for column, _ in candidates)
            raise InputError(f"{table.name}: {labels} both stand for {gas}. Remove one.")
        for column, unit in candidates:
            part = _values(table, column).assign(species=gas, precision_ppt=np.nan)
            part["value_ppt"] *= _factor(table, gas, unit, reading)
            for spread, its_unit in columns.get((gas, True), []):
                scale = (
                    part.value_ppt / 100
                    if its_unit == "%"
                    else _factor(table, gas, its_unit or unit, reading)
                )
                part["precision_ppt"] = table.numbers(spread, 0) * scale
            parts.append(part)
    return parts


def _long(table: Table, reading: Reading) -> list[pd.DataFrame]:
    names = table.text(SPECIES)
    gases = names.map({name: getattr(find_species(name), "name", "") for name in names.unique()})
    table.keep(gases.isin(reading.species))
    column = table.column(VALUE)
    part = _values(table, column).assign(
        species=gases, precision_ppt=table.optional_numbers(["precision_ppt", "precision", "sd"], 0)
    )
    stated = (
        table.text(["unit", "units"])
        if table.find(["unit", "units"])
        else pd.Series(column.unit, gases.index)
    )
    for (gas, unit), rows in part.groupby([part.species, stated[part.index]]):
        part.loc[rows.index, ["value_ppt", "precision_ppt"]] *= _factor(table, gas, unit, reading)
    if table.find(["status"]) and column.name == "value_ppt":  # one of our own screened tables
        part["status"] = part.status.mask(table.text(["status"]) == FLAGGED, FLAGGED)
    return [part]


def parse_observation_table(data: bytes, name: str, reading: Reading) -> pd.DataFrame:
    table = parse_table(
        data,
        name,
        lambda h: (
            _has_time(h)
            and (
                h.has(SPECIES, VALUE)
                or any((gas, False) in gas_columns(h) for gas in reading.species)
            )
        ),
        f"a time column and one for {' or '.join(reading.species)}",
    )
    _keep_site(table, reading.code)
    if not len(table):
        raise InputError(f"{name} has no rows for the site code '{reading.code}'.")
    time = table_times(table, reading)
    values = pd.concat((_long if table.has(SPECIES, VALUE) else _wide)(table, reading))
    table.check(
        table.find(TIME) or ["day"],
        time[values.index.unique()].isna(),
        "is no time, but the row has values",
    )
    origin = table.text(["data_origin"]).str.lower() if table.find(["data_origin"]) else None
    simulated = origin is not None and (origin == "simulated").any()
    return values.assign(
        time=time[values.index].to_numpy(), data_origin="simulated" if simulated else "measured"
    )


def read_peak_areas(paths: Sequence[Path], reading: Reading) -> pd.DataFrame:
    """Runs as time, kind (blank, standard or air), volume_ml, species and area."""
    runs = pd.concat(_peak_areas(path, reading) for path in paths)
    return runs.dropna(subset="area").sort_values("time", ignore_index=True)


def _peak_areas(path: Path, reading: Reading) -> pd.DataFrame:
    kind, volume = ("kind", "type", "run type"), ("volume_ml", "volume")
    table = read_table(
        path,
        lambda h: _has_time(h) and h.has(kind, volume),
        "time, kind, volume_ml and a column of areas for each gas",
    )
    runs = pd.DataFrame(
        {
            "time": table_times(table, reading),
            "kind": table.text(kind).str.lower(),
            "volume_ml": table.numbers(volume, 0),
        }
    )
    table.check(
        kind, ~runs.kind.isin(["blank", "standard", "air"]), "is not blank, standard or air"
    )
    table.check(volume, (runs.kind == "standard") & ~(runs.volume_ml > 0), "is no volume")
    table.check(kind, runs.time.isna(), "has no time")
    unit = table.column(volume).unit.lower()
    if unit not in ("", "ml", "l"):
        raise InputError(f"{table.name}: volumes are in '{unit}'; use ml or l.")
    runs["volume_ml"] *= 1000 if unit == "l" else 1
    columns = gas_columns(table)
    parts = [
        runs.assign(species=gas, area=table.numbers(columns[gas, False][0][0], 0))
        for gas in reading.species
        if (gas, False) in columns
    ]
    if not parts:
        raise InputError(f"{table.name} has no column for {' or '.join(reading.species)}.")
    return pd.concat(parts)


def read_comparisons(path: Path) -> pd.DataFrame:
    names = ("before", "reference", "after")
    table = read_table(
        path,
        lambda h: h.has(SPECIES, *([n] for n in names)),
        "species, before, reference and after",
    )
    gases = table.text(SPECIES).map(lambda name: species(name).name)
    return pd.DataFrame({"species": gases} | {n: table.numbers([n], 1e-12) for n in names})


def read_background_table(path: Path | None) -> pd.DataFrame | None:
    """Backgrounds in ppt, a column a gas, by bearing."""
    if path is None:
        return None
    table = read_table(
        path,
        lambda h: h.has(["bearing"]) and bool(gas_columns(h)),
        "bearing and a column for each gas",
    )
    curves = {
        gas: table.numbers(column, 0) * _factor(table, gas, unit, Reading(()))
        for (gas, is_precision), [(column, unit), *_] in gas_columns(table).items()
        if not is_precision
    }
    bearing = table.numbers(["bearing"], 0, 360)
    table.check(["bearing"], bearing.isna(), "is no bearing")
    return pd.DataFrame(curves).set_index(bearing)
