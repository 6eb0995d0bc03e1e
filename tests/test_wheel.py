"""The built wheel holds all that `verify` needs, and works from any folder."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

RUN = """
import sys, multiframe_symbolic
from multiframe.cli import main
assert multiframe_symbolic.__file__.startswith(sys.argv[1])
sys.exit(main(["verify", "--json", "--report", "report.html"]))
"""


@pytest.fixture(scope="module")
def installed(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(root)).build(directory=str(folder), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(folder / "site")
    return folder / "site"


def test_it_installs_two_typed_packages_and_nothing_else(installed):
    packages = {path.name for path in installed.iterdir() if path.suffix != ".dist-info"}
    assert packages == {"multiframe", "multiframe_symbolic"}
    assert all((installed / package / "py.typed").exists() for package in packages)


def test_verify_runs_from_an_empty_folder(installed, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", RUN, str(installed)],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(installed)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    for kind in ("claims", "figures"):
        authors = {item["source"].replace(",", " ").split()[0] for item in result[kind]}
        assert authors == {"Armstrong", "Bankier", "Bosecker", "Saxena"}
    assert {claim["verdict"] for claim in result["claims"]} == {"proved", "refuted"}
    assert all(
        claim["counterexample"] for claim in result["claims"] if claim["verdict"] == "refuted"
    )
    assert result["kernels"] and all(kernel["passed"] for kernel in result["kernels"])
    assert "<math" in (tmp_path / "report.html").read_text(encoding="utf-8")
