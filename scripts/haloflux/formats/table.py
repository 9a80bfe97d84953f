"""The one reader of users' tables."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from haloflux import countries
from haloflux.errors import InputError, listing, log
from haloflux.formats import cells, rows, text, times

Names = Sequence[str]
LAT: Names = ("lat", "latitude")
LON: Names = ("lon", "longitude", "long", "lng")
YEAR: Names = ("year", "reporting year", "time")
COUNTRY: Names = (
    *("iso3", "country code", "iso", "iso code"),
    *("country", "country name", "nation", "country or area", "area"),
)
SPECIES: Names = ("species", "gas", "compound", "chemical", "pollutant", "substance", "cas")
_UNIT_ROW = re.compile(
    r"[(\[]?(pp[tbm]v?|.?mol/mol|.?g["
    r" /]m.+|(kg|t|lb|kt)(/yr?)?|MW|UTC|k?m|ft|ml|%|°.?|deg\w*|-)[)\]]?",
    re.I,
)


def key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


@dataclass(frozen=True)
class Column:
    position: int
    label: str
    name: str
    unit: str

    @classmethod
    def parse(cls, position: int, label: str) -> "Column":
        name = re.sub(r"^\d+\.\s+", "", label)  # TRI numbers its columns
        bracket = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]\W*", name, re.DOTALL)
        return cls(position, label, *((bracket[1], bracket[2].strip()) if bracket else (name, "")))


class Header:
    def __init__(self, labels: Sequence[str]) -> None:
        self.columns = [Column.parse(position, label) for position, label in enumerate(labels)]

    def find(self, names: Names) -> Column | None:
        """The column with the first of these names; case, spaces and punctuation aside."""
        for wanted in map(key, names):
            for column in self.columns:
                if wanted in (key(column.name), key(column.label)):
                    return column
        return None

    def has(self, *columns: Names) -> bool:
        return all(self.find(names) for names in columns)

    def years(self) -> dict[int, Column]:
        """The columns of a wide table, such as 1990 or 1990 [YR1990]."""
        named = (re.fullmatch(r"[XYxy]?((?:1[789]|20)\d\d)", c.name) for c in self.columns)
        return {int(year[1]): column for year, column in zip(named, self.columns) if year}


class Table(Header):
    """Cells as text, indexed by their line in the file, converted one column at a time."""

    def __init__(
        self, name: str, labels: Sequence[str], frame: pd.DataFrame, delimiter: str
    ) -> None:
        super().__init__(labels)
        self.name, self.frame, self.delimiter = name, frame, delimiter

    def __len__(self) -> int:
        return len(self.frame)

    def keep(self, mask: pd.Series) -> None:
        self.frame = self.frame[mask]

    def column(self, which: Column | Names) -> Column:
        column = which if isinstance(which, Column) else self.find(which)
        if column is None:
            assert not isinstance(which, Column)
            labels = listing(c.label for c in self.columns)
            raise InputError(f"{self.name} has no '{which[0]}' column. It has: {labels}.")
        return column

    def refuse(self, column: Column, line: int, why: str) -> InputError:
        cell = self.frame.at[line, column.position]
        return InputError(f"{self.name}, line {line}: '{cell}' under '{column.label}' {why}.")

    def check(self, which: Column | Names, bad: pd.Series, why: str) -> None:
        if bad.any():
            raise self.refuse(self.column(which), bad.idxmax(), why)

    def text(self, which: Column | Names) -> pd.Series:
        column = self.column(which)
        for twin in self.columns:
            same_name = twin is not column and key(twin.label) == key(column.label) != ""
            if same_name and not self.frame[twin.position].equals(self.frame[column.position]):
                raise InputError(f"{self.name} has two columns '{column.label}'. Remove one.")
        return self.frame[column.position]

    @cached_property
    def _table_marks(self) -> set[str]:
        return cells.decimal_marks(set(self.frame.head(2000).to_numpy().ravel()))

    def _decimal_mark(self, column: Column, values: pd.Series) -> str:
        has_comma = values.str.contains(",", regex=False)
        if not has_comma.any() and self.delimiter in (",", rows.TYPED):
            return "."
        marks = cells.decimal_marks(values) or self._table_marks
        if len(marks) == 1:
            return next(iter(marks))
        if not has_comma.any() or self.delimiter in (",", rows.TYPED):
            return "."
        if self.delimiter == ";" and not marks:
            return ","
        why = "could have a decimal or a thousands comma. Use decimal points and no separators"
        raise self.refuse(column, has_comma.idxmax(), why)

    def numbers(
        self, which: Column | Names, low: float = -np.inf, high: float = np.inf
    ) -> pd.Series:
        """Floats, NaN where missing. A fill code such as -999 below `low` counts as missing."""
        column = self.column(which)
        written = self.text(column)
        values = written.drop_duplicates()
        values = values[~cells.is_missing(values)]
        decimal = self._decimal_mark(column, values)
        numbers = pd.Series(np.nan, index=values.index)
        if decimal == ".":
            numbers = pd.to_numeric(values, errors="coerce").astype(float)
        slow = ~np.isfinite(numbers)
        numbers[slow] = [cells.to_number(cell, decimal) for cell in values[slow]]
        self.check(column, numbers.isna(), "is not a number")
        numbers = numbers.mask(numbers.isin(cells.FILL_VALUES) & (numbers < low))
        self.check(column, numbers < low, f"is below {low:g}")
        self.check(column, numbers > high, f"is above {high:g}")
        return written.map(pd.Series(numbers.to_numpy(), values.to_numpy())).astype(float)

    def optional_numbers(self, names: Names, low: float = -np.inf) -> pd.Series:
        return self.numbers(names, low) if self.find(names) else pd.Series(np.nan, self.frame.index)

    def positions(self) -> tuple[pd.Series, pd.Series]:
        """Latitude, and longitude from -180 to 180."""
        lon = self.numbers(LON, -180, 360)
        return self.numbers(LAT, -90, 90), lon.mask(lon >= 180, lon - 360)

    def times(
        self,
        which: Column | Names,
        clock: Column | None = None,
        zone: str = "",
        order: str | None = None,
    ) -> pd.Series:
        """UTC times, NaT where missing. `clock` is a second column with the time of day."""
        column = self.column(which)
        values = self.text(column)
        values = values[~cells.is_missing(values)]
        if clock:
            day = values.str.replace(r"[ T]00:00(:00)?$", "", regex=True)
            hour = self.text(clock)[values.index].str.replace(r"^(\d\d?)$", r"\1:00", regex=True)
            values = day + " " + hour.str.replace(r"^(\d\d?)(\d\d)$", r"\1:\2", regex=True)
        for stated in (column.unit, clock.unit if clock else ""):
            if times.zone(stated):
                zone = stated
            elif re.fullmatch(r"[A-Z]{2,4}T|(?i:local.*|LT|.*/[a-z_]{5,})", stated) and not zone:
                raise InputError(
                    f"{self.name}: the time zone '{stated}' in the header is unknown or ambiguous. "
                    "Write an offset such as UTC+1 there, or set the site's timezone."
                )
        parsed = times.parse_times(
            values, zone or "UTC", order, lambda line, why: self.refuse(column, line, why)
        )
        return parsed.reindex(self.frame.index)

    def countries(self, active: pd.Series) -> pd.Series:
        """Country codes. An unknown name gets UNKNOWN_MARK, and is reported where `active`."""
        self.column(COUNTRY)
        spellings = [self.text(c) for c in dict.fromkeys(self.find([n]) for n in COUNTRY) if c]
        codes = pd.Series(None, self.frame.index, dtype=object)
        for names in spellings:
            codes = codes.fillna(names.map({n: countries.find_country(n) for n in names.unique()}))
        names = spellings[-1]
        if (lost := codes.isna() & active).any():
            log.warning(
                "%s: not recognised as countries, so left off the map: %s. Use ISO codes for them.",
                self.name,
                listing(
                    f"'{n}' (line {line})" for line, n in names[lost].drop_duplicates().items()
                ),
            )
        return codes.fillna(countries.UNKNOWN_MARK + names).astype(str)

    def keep_year(self, year: int) -> None:
        """Keep one year of a long table. A table of a single other year is used, with a warning."""
        if not self.find(YEAR):
            return
        years = self.numbers(YEAR)
        held = sorted(years.dropna().astype(int).unique())
        if len(held) == 1 and held != [year]:
            log.warning("%s is for %d; it is used for %d as it is.", self.name, held[0], year)
        elif held and year not in held:
            raise self._no_year(year, held)
        elif held:
            self.keep(years == year)

    def values_of_year(self, year: int, value: Names) -> Column:
        """The column with one year's values, in a wide or a long table."""
        if wide := self.years():
            if year not in wide:
                raise self._no_year(year, sorted(wide))
            return wide[year]
        self.keep_year(year)
        return self.column(value)

    def _no_year(self, year: int, held: list[int]) -> InputError:
        return InputError(
            f"{self.name} has nothing for {year}; its years run from {held[0]} to {held[-1]}. "
            "Set inventory.year to one of them, or use another file."
        )


def _frame(name: str, header: list[str], body: list[rows.Row], cut_off: bool) -> pd.DataFrame:
    width = len(header)
    if cut_off and len(body) > 1 and len(body[-1][1]) < min(len(row) for _, row in body[:-1]):
        log.warning("%s, line %d: the last row is cut off and was left out.", name, body.pop()[0])
    for line, row in body:
        if len(row) != width:
            if any(row[width:]):
                raise InputError(
                    f"{name}, line {line}: {len(row)} fields, but the header has {width}. "
                    "Look for a stray separator or an unquoted decimal comma."
                )
            row[:] = (row + [""] * width)[:width]
    lines, values = [line for line, _ in body], [row for _, row in body]
    return pd.DataFrame(values, index=lines, columns=range(width), dtype=object).astype(str)


def parse_table(data: bytes, name: str, is_header: Callable[[Header], bool], needs: str) -> Table:
    """The first table in `data` whose header passes `is_header`; `needs` describes that."""
    found = rows.find_rows(data, name, lambda labels: is_header(Header(labels)))
    if isinstance(found, list):
        seen = f"Its columns seem to be: {listing(found, 12)}." if found else "It is empty."
        raise InputError(f"{name} needs a header with {needs}. {seen}")
    delimiter, header, body = found
    units = body[0][1] if body else []
    if any(map(_UNIT_ROW.fullmatch, units)) and not any(
        re.match(r"[-+]?[.,]?\d", cell) for cell in units
    ):
        header = [
            f"{label} ({unit.strip('()[]')})" if unit.strip("-") else label
            for label, unit in zip(header, body.pop(0)[1] + [""] * len(header))
        ]
    if not body:
        raise InputError(f"{name} has a header but no rows.")
    cut_off = delimiter != rows.TYPED and not data.rstrip(b"\0").endswith((b"\n", b"\r"))
    return Table(name, header, _frame(name, header, body, cut_off), delimiter)


def read_table(path: Path, is_header: Callable[[Header], bool], needs: str) -> Table:
    """Read a table; of an archive, the first member that holds one."""
    refusals = []
    for name, data in text.members(path):
        try:
            return parse_table(data, name, is_header, needs)
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0] if refusals else InputError(f"{path} is an empty archive.")
