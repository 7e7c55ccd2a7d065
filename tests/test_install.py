"""The package as users install it. `make test-install` runs the slow ones; MARS_PYTHONS lists interpreters."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
PYTHONS = os.environ.get("MARS_PYTHONS", sys.executable).split(os.pathsep)
GOOD_CUT_OF_G22 = 13300  # the best known is 13359


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    shutil.copytree(ROOT / "mars", folder / "mars", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, folder], check=True)
    return next(folder.glob("*.whl"))


def block_caches(package):
    """Leaves no way to cache beside the code, even for root, by putting a file in the place of each cache folder."""
    for folder in [path.parent for path in package.rglob("__init__.py")]:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()


def run_as_new_user(command, tmp_path, **variables):
    """Runs a command in the folder `empty`, with a new home and none of our variables, and returns its output."""
    folder = tmp_path / "empty"
    folder.mkdir(exist_ok=True)
    environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path / "home"), **variables}
    return subprocess.check_output(command, cwd=folder, env=environment)


@pytest.mark.posix
def test_the_wheel_is_whole_and_works_read_only(wheel, tmp_path):
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
        packed_names = set(archive.namelist())
    files = [path for path in (ROOT / "mars").rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    assert {path.relative_to(ROOT).as_posix() for path in files} <= packed_names
    assert "mars/py.typed" in packed_names

    block_caches(site / "mars")
    output = run_as_new_user([sys.executable, "-m", "mars", "solve", "G22", "--json"], tmp_path, PYTHONPATH=str(site))
    answer = json.loads(output)
    assert answer["best_cut"] > GOOD_CUT_OF_G22
    assert answer["provenance"]["commit"] is None


@pytest.mark.install
@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_fresh_environment(wheel, tmp_path, python, source):
    venv = tmp_path / "venv"
    subprocess.run([python, "-m", "venv", venv], check=True)
    requirement = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run([venv / "bin" / "pip", "install", "-q", requirement], check=True)
    if source == "wheel":
        block_caches(next(venv.glob("lib/*/site-packages/mars")))

    answer = json.loads(run_as_new_user([venv / "bin" / "mars", "solve", "G22", "--json"], tmp_path))
    assert answer["best_cut"] > GOOD_CUT_OF_G22
    run_as_new_user([venv / "bin" / "mars", "reproduce", "--profile", "smoke"], tmp_path)
    assert set(pd.read_csv(tmp_path / "empty" / "reports" / "tables" / "table1.csv").clock) == {"harness"}
