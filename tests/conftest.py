from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.harness import running
from satqkd import read_atmosphere

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

OTHERS_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def others_file():
    """Other people's data is not part of the project, so tests that need it may be skipped."""

    def find(name):
        if not (OTHERS_DATA / name).exists():
            pytest.skip(f"{name} is other people's data, and is not in ../shared/data")
        return OTHERS_DATA / name

    return find


@pytest.fixture(scope="session")
def modtran(others_file):
    return read_atmosphere(others_file("modtran_satquma.csv"))


@pytest.fixture(scope="session")
def server():
    with running() as started:
        yield started
