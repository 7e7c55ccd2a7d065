"""Regression gates on the asv suite: `perf BASE` compares HEAD with a commit, `quality` with quality.json."""

import argparse
import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tabulate import tabulate

from benchmarks.common import SOLVERS
from benchmarks.tools.paired import compare
from benchmarks.tools.trees import ROOT, git, tree

SLOWER, WORSE = 1.25, 1.10  # ratios that count as a regression, of a time and of a seeded figure
PAIRS = (5, 15, 15)  # of calls: for every case, and then, in new processes, for those that still look slower
# Every solver on a sparse and on a dense problem, and the bit-counting kernel.
CASES = [*itertools.product(SOLVERS, ("G22", "SK500")), ("sa", "K2000")]
RECORDED = ROOT / "benchmarks" / "quality.json"
Figures = dict[str, float]  # NaN where a benchmark was skipped, infinite where it failed


def measure_quality(code: Path) -> Figures:
    """Has asv run today's quality benchmarks on the package in `code`."""
    with tempfile.TemporaryDirectory() as name:
        places = {"repo": str(ROOT), "benchmark_dir": str(ROOT / "benchmarks"), "results_dir": "results"}
        Path(name, "asv.conf.json").write_text(
            json.dumps({"version": 1, "branches": ["HEAD"], "environment_type": "existing", **places})
        )
        command = [sys.executable, "-m", "asv", "run", "--python=same", "--set-commit-hash", "HEAD"]
        environment = os.environ | {"ASV_PYTHONPATH": str(code), "MARS_EXPECTED_TREE": str(code / "mars")}
        command += ["--show-stderr", r"--bench=^quality\."]
        done = subprocess.run(command, cwd=name, env=environment, capture_output=True, text=True)
        files = list(Path(name).glob("results/*/*-*.json"))
        if done.returncode or not files:
            print(done.stdout[-4000:], done.stderr[-4000:], file=sys.stderr)
        if not files:
            raise SystemExit(f"asv could not run the code in {code}")
        saved = json.loads(files[0].read_text())
    figures = {}
    for benchmark, values in saved["results"].items():
        row = dict(zip(saved["result_columns"], values, strict=False))
        for k, case in enumerate(itertools.product(*row["params"])):
            value = row["result"][k] if row["result"] else None
            figures[f"{benchmark}({', '.join(case)})"] = math.inf if value is None else value
    return figures


def is_regression(key: str, before: float, after: float) -> bool:
    """The new code must give every figure, since the benchmarks are its own. Only the base may lack one."""
    if not math.isfinite(after):
        return True
    if not math.isfinite(before):
        return False
    return after > before * (SLOWER if ".time_" in key else WORSE)


def report(title: str, before: Figures, after: Figures) -> int:
    rows = []
    for key in sorted(before.keys() | after.keys()):
        old = before.get(key, math.nan)
        new = after.get(key, math.nan)
        name = key.split(".", 2)[2].replace("'", "")
        rows.append([name, old, new, new / old, "**REGRESSION**" if is_regression(key, old, new) else ""])
    failed = sum(bool(row[-1]) for row in rows)
    rows.sort(key=lambda row: not row[-1])
    table = tabulate(rows, ["benchmark", "base", "new", "ratio", ""], "pipe", floatfmt=("", ".4g", ".4g", ".2f", ""))
    limits = f"a time may grow {SLOWER}-fold and a seeded figure {WORSE}-fold"
    text = f"### {title}\n\n{table}\n\n{failed or 'No'} regression(s); {limits}.\n"
    print(text)
    if summary := os.environ.get("GITHUB_STEP_SUMMARY"):
        with open(summary, "a", encoding="utf-8") as file:
            file.write(text)
    return int(failed > 0)


def perf(base: str) -> int:
    if git("status", "--porcelain", "mars"):
        print("note: uncommitted changes are not measured", file=sys.stderr)
    trees = tree(base), tree("HEAD")
    print(f"measuring {base} and HEAD", file=sys.stderr)
    with ThreadPoolExecutor(2) as pool:  # seeded figures do not mind company
        before, after = pool.map(measure_quality, trees)
    suspects = CASES
    for pairs in PAIRS:
        times, suspects = compare(*trees, suspects, pairs), []
        for case, (old, new) in times.items():
            key = f"speed.Solvers.time_solve{case}"
            before[key], after[key] = old, new
            if is_regression(key, old, new):
                suspects.append(case)
        if not suspects:
            break
    return report(f"HEAD against {base}", before, after)


def quality(update: bool) -> int:
    figures = measure_quality(ROOT)
    if update:
        rounded = {key: float(f"{value:.4g}") for key, value in sorted(figures.items())}
        RECORDED.write_text(json.dumps({"format": 1, "figures": rounded}, indent=1, allow_nan=False) + "\n")
    return report(
        "Seeded quality against benchmarks/quality.json", json.loads(RECORDED.read_text())["figures"], figures
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("perf").add_argument("base")
    commands.add_parser("quality").add_argument("--update", action="store_true")
    arguments = parser.parse_args()
    sys.exit(perf(arguments.base) if arguments.command == "perf" else quality(arguments.update))
