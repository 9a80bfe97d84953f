"""Countries, former states and the territories that they cover.

A territory is the smallest unit with people of its own: a present-day country, except that
Germany is two, BRD and DDR, because statistics up to 1990 list both.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from haloflux import resources

AGGREGATE = "aggregate"
UNKNOWN_MARK = "?"
_FILLER = {"the", "of", "and"}


def _key(name: str) -> str:
    ascii_name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z0-9]+", re.sub(r"\bst\b", "saint", ascii_name))
    return "".join(word for word in words if word not in _FILLER)


@cache
def _codes() -> dict[str, str]:
    codes = {}
    for row in resources.rows("world/countries.csv"):
        for name in (row["iso3"], row["iso2"], row["name"], row["un_name"]):
            codes[_key(name)] = row["iso3"]
    for row in resources.rows("country_names.csv"):
        for name in (row["code"], *row["names"].split("|")):
            codes[_key(name)] = row["code"]
    codes.pop("", None)
    return codes


@cache
def _members() -> dict[str, tuple[str, ...]]:
    rows = resources.rows("country_names.csv")
    return {row["code"]: tuple(row["members"].split()) for row in rows if row["members"]}


def find_country(name: str) -> str | None:
    """The code for a name or ISO code; AGGREGATE for sums such as World; None if unknown."""
    if name.lower().startswith("memo:"):
        return AGGREGATE
    # Brackets hold footnotes or remarks, unless the whole name is known, as Korea (N) is.
    for spelling in (name, re.sub(r"\s*[(\[].*[)\]]\s*$", "", name)):
        if code := _codes().get(_key(spelling)):
            return code
    return None


def territories(code: str) -> tuple[str, ...]:
    return _members().get(code, (code,))


def count_once(codes: Iterable[str]) -> set[str]:
    """Drop overlaps: successors replace a former state if they cover it, else it replaces them."""
    kept = set(codes)
    for state in sorted(kept & _members().keys(), key=lambda code: len(territories(code))):
        whole = set(territories(state))
        parts = {code for code in kept if whole > set(territories(code))}
        covered = {territory for code in parts for territory in territories(code)}
        kept -= {state} if covered == whole else parts
    return kept


def owners(codes: Iterable[str]) -> dict[str, str]:
    """For each territory, the one of `codes` that covers it."""
    return {territory: code for code in codes for territory in territories(code)}
