"""Public data sets: taken from the data folder, and downloaded there when missing."""

import hashlib
import os
from pathlib import Path

from haloflux import resources
from haloflux.errors import InputError, log, suggestion

PREFIX = "public:"


def sha256(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def entry(name: str) -> dict[str, str]:
    listed = {row["name"]: row for row in resources.rows("public_data.csv")}
    if name not in listed:
        raise InputError(
            f"'{PREFIX}{name}' is not in resources/public_data.csv.{suggestion(name, listed)}"
        )
    return listed[name]


def data_folder() -> Path:
    if folder := os.environ.get("HALOFLUX_DATA"):
        return Path(folder).expanduser()
    import pooch

    return Path(pooch.os_cache("haloflux"))


def fetch(name: str, url: str, checksum: str, folder: Path) -> Path:
    """The verified file. A download takes its final name only once its checksum is right."""
    path = folder / name
    if path.exists():
        if sha256(path) != checksum:
            raise InputError(
                f"{path} does not have the published SHA-256, so it is damaged or another edition. "
                "Move it away, and it will be downloaded again."
            )
        return path
    import pooch

    if mirror := os.environ.get("HALOFLUX_MIRROR"):
        url = f"{mirror.rstrip('/')}/{name}"
    log.info("Downloading %s", url)
    pooch.get_logger().setLevel("ERROR")
    try:
        pooch.retrieve(url, f"sha256:{checksum}", fname=path.name, path=path.parent)
    except (OSError, ValueError) as error:
        why = "its checksum was wrong" if isinstance(error, ValueError) else type(error).__name__
        raise InputError(
            f"Could not download {url} ({why}). Try again, or save the file as {path} yourself."
        ) from None
    return path
