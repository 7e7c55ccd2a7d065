"""Measures the Time columns of the paper's Tables 1-2 for `mars reproduce`.

That command starts asv with a plan, as JSON in the variable MARS_TABLE_PLAN: the cells to time, the threads and the
number of samples. Without a plan this file has no benchmark.
"""

import json
import os
from collections.abc import Callable
from functools import cache, partial

from .common import Timed, solve

_PLAN = json.loads(os.environ.get("MARS_TABLE_PLAN", "null"))
_WARM_UP_SECONDS = 0.05  # a call this short compiles the kernels, without the cost of a whole series
_ONE_WEEK = 7 * 24 * 3600


@cache
def _warmed_call(cell_number: int) -> Callable[[], object]:
    cell = _PLAN["cells"][cell_number]
    options = {"threads": _PLAN["threads"], "seed": cell["seed"], "backend": cell["backend"], **cell["parameters"]}
    call = partial(solve, cell["instance"], cell["solver"], runs=cell["runs"], **options)
    call(time_limit=_WARM_UP_SECONDS)
    return call


if _PLAN:

    class Cells(Timed):
        params = list(range(len(_PLAN["cells"])))
        param_names = ["cell"]
        repeat = _PLAN["repeat"]
        timeout = _ONE_WEEK  # the plan decides how long this takes, so asv must not cut it short

        def setup(self, cell_number: int) -> None:
            self.call = _warmed_call(cell_number)

        def time_series(self, cell_number: int) -> None:
            self.call()
