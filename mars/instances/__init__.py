"""Problems by name."""

import io

import numpy as np

from mars.instances import cache, generated
from mars.instances.catalog import Entry, catalog
from mars.problem import Problem, symmetric


def is_built_in(name: str) -> bool:
    return name.upper() in catalog() or generated.is_generated(name)


def built_in(name: str) -> Problem:
    entry = catalog().get(name.upper())
    problem = _published(entry) if entry else generated.generate(name)
    problem._relative = generated.relative(generated.like(entry.recipe) if entry else name)
    return problem


def _published(entry: Entry) -> Problem:
    u, v, w = np.loadtxt(io.BytesIO(cache.content(entry)), dtype=np.int32, skiprows=1).T
    n = entry.recipe.n
    J = symmetric(n, u - 1, v - 1, w)
    return Problem(J, name=entry.name, labels=range(1, n + 1), best_known=entry.best_known)
