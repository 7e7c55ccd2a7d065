"""The package and its tools on other processors, in other home folders and on other hosts."""

import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mars.studies import asv_clock

ROOT = Path(__file__).parents[1]
SOLVE = "import mars; print(mars.solve(mars.load('wishart70:alpha=2'), 'sb', variant='ballistic', runs=32).best_energy)"


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 features")
def test_two_kinds_of_cpu_share_no_file_of_a_cache(tmp_path):
    def solve(**variables):
        """Returns the best energy and the number of new files in the cache. No earlier file may change."""
        before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nb?")}
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), **variables}
        energy = float(subprocess.check_output([sys.executable, "-c", SOLVE], env=environment))
        assert all(path.stat().st_mtime_ns == written for path, written in before.items())
        after = list(tmp_path.rglob("*.nb?"))
        return energy, len(after) - len(before)

    native_energy, native_files = solve()
    generic_energy, generic_files = solve(NUMBA_CPU_NAME="generic")
    repeated_energy, repeated_files = solve()
    assert native_energy == generic_energy == repeated_energy
    assert native_files == generic_files > 0
    assert repeated_files == 0


def test_the_asv_clock_keeps_the_home_and_writes_nothing_there(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    shutil.copy(ROOT / "asv.conf.json", tmp_path)
    environment = os.environ | {"HOME": str(home), "USERPROFILE": str(home)}
    subprocess.run(
        [sys.executable, "-c", asv_clock._ASV, "machine", "--yes"], cwd=tmp_path, env=environment, check=True
    )
    assert (tmp_path / "machines.json").is_file() and not list(home.iterdir())


@pytest.mark.posix
def test_a_named_machine_keeps_its_description_and_is_used(tmp_path):
    command = [sys.executable, "-m", "benchmarks.tools.machine", "lab"]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"HOME": str(tmp_path)}, check=True)
    described = json.loads((tmp_path / ".asv-machine.json").read_text())["lab"]
    assert (described["machine"], described["arch"]) == ("lab", platform.machine())
    for target in ("bench", "bench-quick", "bench-history"):
        recipe = subprocess.check_output(["make", "-n", target, "MACHINE=lab"], cwd=ROOT, text=True)
        assert "asv run --machine lab" in recipe


@pytest.mark.posix
def test_the_history_lasts_and_fills_its_gaps(tmp_path):
    identity = {f"GIT_{role}_{part}": "ci" for role in ("AUTHOR", "COMMITTER") for part in ("NAME", "EMAIL")}

    def shell(script, folder):
        return subprocess.check_output(
            ["bash", "-ec", script], cwd=tmp_path / folder, env=os.environ | identity, text=True
        )

    # The origin has four commits, and a `bench-history` that only leaves an empty result for the commit.
    (tmp_path / "origin").mkdir()
    recipe = "mkdir -p .asv/results/$(MACHINE) && touch .asv/results/$(MACHINE)/$$(echo '$(RANGE)' | cut -c1-8)-x.json"
    (tmp_path / "origin" / "Makefile").write_text(f"bench-history:\n\t@{recipe}\n")
    shell("git init -qb main; git add .; for k in 0 1 2 3; do git commit -q --allow-empty -m $k; done", "origin")

    # Three commits lack a result, and each call takes at most two.
    for clone, expected_results in (("first", 2), ("second", 3)):
        shell(f"git clone -q origin {clone}; cd {clone}; MOST=2 SINCE=HEAD~3 bash {ROOT}/.ci/history", "")
        kept = shell("git ls-tree -r --name-only asv-results", "origin").split()
        newest_commits = shell(f"git rev-list -{expected_results} main", "origin").split()
        assert sorted(kept) == sorted(f"github/{commit[:8]}-x.json" for commit in newest_commits)


def test_output_survives_a_console_without_unicode(tmp_path):
    graph = tmp_path / "東京.txt"
    graph.write_text("1 2 1\n")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0"}
    assert b"best cut" in subprocess.check_output([sys.executable, "-m", "mars", "solve", graph], env=environment)
