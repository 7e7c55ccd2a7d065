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


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    shutil.copytree(ROOT / "mars", folder / "mars", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, folder], check=True)
    return next(folder.glob("*.whl"))


def lock(package):
    """Leaves no way to cache beside the code, even for root."""
    for folder in [path.parent for path in package.rglob("__init__.py")]:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()


def use(words, tmp_path, **variables):
    (empty := tmp_path / "empty").mkdir(exist_ok=True)
    environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path / "home"), **variables}
    return subprocess.check_output(words, cwd=empty, env=environment)


@pytest.mark.posix
def test_the_wheel_is_whole_and_works_read_only(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        files = [path for path in (ROOT / "mars").rglob("*") if path.is_file() and "__pycache__" not in path.parts]
        assert {path.relative_to(ROOT).as_posix() for path in files} | {"mars/py.typed"} <= set(archive.namelist())
    lock(tmp_path / "site" / "mars")
    answer = json.loads(
        use([sys.executable, "-m", "mars", "solve", "G22", "--json"], tmp_path, PYTHONPATH=str(tmp_path / "site"))
    )
    assert answer["best_cut"] > 13300 and answer["provenance"]["commit"] is None


@pytest.mark.install
@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_fresh_environment(wheel, tmp_path, python, source):
    venv = tmp_path / "venv"
    subprocess.run([python, "-m", "venv", venv], check=True)
    subprocess.run(
        [venv / "bin" / "pip", "install", "-q", wheel if source == "wheel" else f"git+{ROOT.as_uri()}"], check=True
    )
    if source == "wheel":
        lock(next(venv.glob("lib/*/site-packages/mars")))
    assert json.loads(use([venv / "bin" / "mars", "solve", "G22", "--json"], tmp_path))["best_cut"] > 13300
    use([venv / "bin" / "mars", "reproduce", "--profile", "smoke"], tmp_path)
    assert set(pd.read_csv(tmp_path / "empty" / "reports" / "tables" / "table1.csv").clock) == {"harness"}
