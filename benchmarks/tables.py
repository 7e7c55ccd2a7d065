"""The Time columns of Tables 1-2. `mars reproduce` passes the cells; without it there is nothing here."""

import json
import os
from functools import cache, partial
from typing import Any

from .common import Timed, solve

_PLAN = json.loads(os.environ.get("MARS_TABLE_PLAN", "null"))


@cache
def _call(number: int) -> Any:
    cell = _PLAN["cells"][number]
    options = {"threads": _PLAN["threads"], "seed": cell["seed"], "backend": cell["backend"], **cell["parameters"]}
    call = partial(solve, cell["instance"], cell["solver"], runs=cell["runs"], **options)
    call(time_limit=0.05)  # compiles, without the cost of a whole series
    return call


if _PLAN:

    class Cells(Timed):
        params, param_names = list(range(len(_PLAN["cells"]))), ["cell"]
        repeat, timeout = _PLAN["repeat"], 7 * 24 * 3600

        def setup(self, number: int) -> None:
            self.call = _call(number)

        def time_series(self, number: int) -> None:
            self.call()
