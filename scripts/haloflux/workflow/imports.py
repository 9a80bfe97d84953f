"""Which library files a script depends on, so that editing one reruns just the rules it affects."""

import re
from functools import cache
from pathlib import Path

from haloflux.resources import LIBRARY, RESOURCES

_IMPORT = re.compile(r"^\s*from haloflux([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_RESOURCE = re.compile(r"""rows\(\s*["']([\w/.]+)["']""")


@cache
def imported_by(path: Path) -> frozenset[Path]:
    """The library modules that a file imports itself."""
    found = set()
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        base = LIBRARY.joinpath(*module.split("."))
        candidates = [base, base / "__init__", *(base / name for name in re.findall(r"\w+", names))]
        found |= {file for c in candidates if (file := c.with_name(f"{c.name}.py")).is_file()}
    return frozenset(found)


@cache
def dependencies(script: Path) -> list[Path]:
    """Every module that a script imports, however indirectly, and the tables that they read."""
    seen: set[Path] = set()
    waiting = {script}
    while waiting:
        waiting |= imported_by(current := waiting.pop()) - seen - {current}
        seen.add(current)

    tables = {
        RESOURCES / name for path in seen for name in _RESOURCE.findall(path.read_text("utf-8"))
    }
    if LIBRARY / "geography.py" in seen:
        tables |= set(RESOURCES.glob("world/*.npz"))
    templates = {template for path in seen if (template := path.with_suffix(".html")).exists()}
    return sorted(seen - {script} | tables | templates)
