import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from multiframe.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def peers():
    """The folder with the Frames2 data sets, which their licence keeps out of this project."""
    folder = os.environ.get("MULTIFRAME_PEERS")
    if not folder:
        pytest.skip("set MULTIFRAME_PEERS to the folder with the Frames2 data sets")
    return Path(folder)
