"""Progress lines for steps that turn out to be long."""

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from haloflux.errors import log

Item = TypeVar("Item")
QUIET_SECONDS = 5.0


def progress(items: Sequence[Item], doing: str) -> Iterator[Item]:
    """Yield the items, and log how far the work is every few seconds."""
    last = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - last >= QUIET_SECONDS:
            log.info("%s: %d of %d", doing, done, len(items))
            last = time.monotonic()
        yield item
