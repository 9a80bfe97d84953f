"""Shows what jobs found, or why they stopped, after Snakemake's own account of the run."""

import os
import shutil
import sys
from pathlib import Path

# Names the folder where jobs leave their messages, wherever they run.
VARIABLE = "HALOFLUX_MESSAGES"
ERROR, FINDING = "error", "finding"
MOST_FINDINGS = 20  # past this, the scenarios' findings are left to their own files


def start() -> None:
    folder = Path(".snakemake", "haloflux", str(os.getpid())).resolve()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    os.environ[VARIABLE] = str(folder)


def leave(kind: str, name: str, message: str) -> None:
    """Leave a message for the end of the run; with no run to collect it, show it now."""
    folder = Path(os.environ.get(VARIABLE, os.devnull))
    if folder.is_dir():
        with (folder / f"{name.replace('/', '_')}.{kind}").open("a", encoding="utf-8") as file:
            print(message, file=file)
    else:
        print(message, file=sys.stderr)


def _show(kind: str) -> None:
    folder = Path(os.environ[VARIABLE])
    paths = sorted(folder.glob(f"*.{kind}"))
    if kind == FINDING and len(paths) > MOST_FINDINGS:
        paths = [path for path in paths if not path.name.startswith("results_scenarios_")]
    messages = (path.read_text(encoding="utf-8") for path in paths)
    print("\n" + "".join(dict.fromkeys(messages)), end="", file=sys.stderr, flush=True)
    shutil.rmtree(folder, ignore_errors=True)


def succeed() -> None:
    _show(FINDING)
    print(f"Results are in {Path('results').resolve()}", file=sys.stderr)


def fail() -> None:
    _show(ERROR)
