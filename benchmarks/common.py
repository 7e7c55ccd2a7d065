"""What the benchmarks share."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

os.environ.setdefault("MARS_INSTANCES", str(Path(__file__).resolve().parents[1] / "instances"))

import mars

with suppress(AttributeError, ImportError):
    _ = mars.solve  # asv forks each benchmark from the process that imports this, which saves a second on each

if not mars.__file__.startswith(os.environ.get("MARS_EXPECTED_TREE", "")):
    raise RuntimeError(f"{mars.__file__} is not the code that was to be measured")

SOLVERS = ["mars", "sa", "nmfa", "simcim", "mfa", "sb", "gsb", "cosm", "pt", "tabu", "mars-tuned", "auto"]
INSTANCES = ["SK500", "SK1000", "SK2000", "G22", "G39", "K2000"]

# How a commit says that it lacks something. Each is quoted closely, so that no fault in a thing that it has can match.
_LACKS_PROBLEM = (
    "is neither a file nor a known name",
    "weights must be pm1 or unit, not",  # it has the family, but not yet its real weights
)
_LACKS_SOLVER = (
    "unknown solver",
    "has no parameter",
    "No module named 'mars.harness'",  # before mars.solve
    "No module named 'mars.backends.cuda'",
)
_LACKS_GPU = ("the cupy backend needs CuPy", "the cupy backend found no CUDA device")

load = cache(lambda name: mars.load(name))


class Timed:
    number, repeat, rounds, warmup_time = 1, 3, 1, 0


@contextmanager
def skipping(*signs: str) -> Iterator[None]:
    """Skips the benchmark on an error whose message has one of these signs, and on no other."""
    try:
        yield
    except NotImplementedError as error:
        # Python and Numba raise this for faults too, and asv would take it for a skip.
        raise RuntimeError(f"the measured code failed: {error}") from error
    except (ValueError, ModuleNotFoundError) as error:
        if any(sign in str(error) for sign in signs):
            raise NotImplementedError(str(error)) from None
        raise


def solve(problem: Any, solver: str, **options: Any) -> Any:
    """On one thread with seed 0, unless told otherwise. Skips the benchmark if this commit lacks what it needs."""
    if isinstance(problem, str):
        with skipping(*_LACKS_PROBLEM):
            problem = load(problem)
    with skipping(*_LACKS_SOLVER, *_LACKS_GPU):
        return mars.solve(problem, solver, **{"threads": 1, "seed": 0, "progress": False, **options})


@cache
def warmed(problem: Any, solver: str, **options: Any) -> Callable[[], Any]:
    """The call, after it has been made once: compiling, building the instance and set-up stay out of the timing."""
    call = partial(solve, problem, solver, **options)
    call()
    return call


def fixed_work(solver: str, steps: int) -> dict[str, Any]:
    """About the work of 64 runs of that many steps, whatever the defaults become."""
    descent = {"c_step": 1, "d_min": 1e-4 if steps >= 400 else 1e-2, "runs": 64 if steps >= 400 else 32}
    work: dict[str, dict[str, Any]] = {
        "mars": {"t_min": 0, "t_max": 8, **descent},
        "mfa": {"t_start": 4, **descent},
        "mars-tuned": {"levels": 10, "patience": max(1, steps // 20), "runs": 32},
        "sa": {"sweeps": steps, "runs": 64},
        "cosm": {"sweeps": steps, "runs": 64},
        "tabu": {"sweeps": max(1, steps // 4), "runs": 2},
        "pt": {"sweeps": steps, "runs": 2},
        "auto": {"sweeps": steps, "runs": 2 if steps >= 400 else 1},
    }
    return work.get(solver, {"steps": steps, "runs": 64})
