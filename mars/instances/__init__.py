"""Problems by name."""

import io
from pathlib import Path

import numpy as np

from mars.goal import LARGEST_CUT
from mars.instances import cache, families, libraries
from mars.instances.catalog import Entry, catalog
from mars.objects.arrays import symmetric
from mars.problem import Origin, Problem, set_origin, spin_problem

# Names that win over a file. Any other built-in name gives way, so that adding one never changes what a path means.
_RESERVED_FAMILIES = ("SK", "random", "planar", "torus", "complete")


def is_built_in(name: str) -> bool:
    if name.upper() in catalog() or families.family_of(name) in _RESERVED_FAMILIES:
        return True
    known = families.family_of(name) is not None or name.lower() in libraries.members()
    return known and (Path(name).is_dir() or not Path(name).exists())


def built_in(name: str) -> Problem:
    if name.upper() in catalog():
        return _published(catalog()[name.upper()])
    return families.generate(name) if families.family_of(name) else libraries.members()[name.lower()].problem()


def suites() -> dict[str, list[str]]:
    """The names in each library."""
    members = libraries.members().values()
    each = {
        library: [member.name for member in members if member.library == library] for library in libraries.LIBRARIES
    }
    biqmac = [member.name for member in members if member.library != "palubeckis"]
    return {"gset": [name for name in catalog() if name.startswith("G")], "biqmac": biqmac, **each}


def _published(entry: Entry) -> Problem:
    u, v, w = np.loadtxt(io.BytesIO(cache.content(entry)), dtype=np.int32, skiprows=1).T
    n = entry.recipe.n
    problem = spin_problem(symmetric(n, u - 1, v - 1, w), LARGEST_CUT, labels=range(1, n + 1))
    problem.name = entry.name
    problem.best_known = entry.best_known
    credit = "Inagaki et al. 2016" if entry.name == "K2000" else "Helmberg and Rendl 2000"
    problem.credit = f"{credit}; the record: {entry.source}"
    set_origin(problem, Origin(relative=families.like(entry.recipe)))
    return problem
