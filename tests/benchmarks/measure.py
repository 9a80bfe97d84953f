"""Time and peak memory."""

import contextlib
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import psutil


def data(name):
    if not (path := Path(os.environ.get("HALOFLUX_DATA", "")) / name).exists():
        sys.exit(f"This benchmark needs {name} in the folder HALOFLUX_DATA.")
    return path.resolve()


def timed(work, repeats=1):
    """The best time in seconds, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def own_peak_gb():
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        * (1 if sys.platform == "darwin" else 1024)
        / 1e9
    )


def watched(command, log):
    """Seconds, and the largest sum of resident memory over a command's processes, in GB."""
    start, peak = time.perf_counter(), 0
    with log.open("w") as file:
        process = psutil.Popen(command, stdout=file, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(
                    peak,
                    sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]),
                )
            time.sleep(0.1)
    if process.returncode:
        sys.exit(log.read_text()[-3000:])
    return time.perf_counter() - start, peak / 1e9
