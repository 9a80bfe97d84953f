import shutil

import pytest

from running import MAIN, snakemake


@pytest.fixture(scope="session")
def main_job(tmp_path_factory):
    """A folder in which the main job has run, and what it printed."""
    folder = tmp_path_factory.mktemp("main")
    return folder, snakemake(folder, MAIN)


@pytest.fixture
def built(main_job, tmp_path):
    """A copy of that folder for a test to change."""
    return shutil.copytree(main_job[0], tmp_path / "a folder; with $igns")
