"""Shows what jobs found, or why they stopped, after Snakemake's own account of the run."""

import os
import shutil
import sys
from pathlib import Path

# Names the folder where jobs leave their messages, wherever they run.
VARIABLE = "HALOFLUX_MESSAGES"
ERROR, WARNING, FINDING = "error", "warning", "finding"


def start() -> None:
    folder = Path(".snakemake", "haloflux", str(os.getpid())).resolve()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    os.environ[VARIABLE] = str(folder)


def keep(kind: str, name: str, message: str) -> bool:
    """Keep a message for the end of the run, if there is a run to collect it."""
    folder = Path(os.environ.get(VARIABLE, os.devnull))
    if folder.is_dir():
        with (folder / f"{name.replace('/', '_')}.{kind}").open("a", encoding="utf-8") as file:
            print(message, file=file)
    return folder.is_dir()


def leave(kind: str, name: str, message: str) -> None:
    """Keep a message, or else show it now."""
    if not keep(kind, name, message):
        print(message, file=sys.stderr)


def _lines(paths: list[Path]) -> list[str]:
    return [line for path in paths for line in path.read_text(encoding="utf-8").splitlines()]


def _show(kind: str) -> None:
    """Each warning once, then the errors or the findings, with the inversion's last."""
    folder = Path(os.environ[VARIABLE])
    paths = sorted(folder.glob(f"*.{kind}"), key=lambda path: ("_inverse_" in path.name, path.name))
    if any(path.name.startswith("results_report_index") for path in paths):
        paths = [path for path in paths if not path.name.startswith("results_scenarios_")]
    warnings = dict.fromkeys(_lines(sorted(folder.glob(f"*.{WARNING}"))))
    lines = _lines(paths) if kind == FINDING else dict.fromkeys(_lines(paths))
    print("", *warnings, *lines, sep="\n", file=sys.stderr, flush=True)
    shutil.rmtree(folder, ignore_errors=True)


def succeed() -> None:
    _show(FINDING)
    print(f"Results are in {Path('results').resolve()}", file=sys.stderr)


def fail() -> None:
    _show(ERROR)
