"""Seeded problems, named by a family, a size and options: `SK300:seed=3,dist=gaussian`."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from mars.instances import rudy
from mars.instances.families import applications, glasses, planted
from mars.problem import Origin, Problem, set_origin


class Family(NamedTuple):
    build: Callable[..., Problem]
    example: str  # a size
    about: str
    options: dict[str, Any]  # besides the seed, with their defaults
    least: int = 3


FAMILIES = {
    "SK": Family(glasses.sk, "500", "Sherrington–Kirkpatrick matrix", {"dist": "uniform"}, 0),
    "random": Family(partial(glasses.graph, "random"), "800", "random graph", {"weights": "pm1", "degree": 20}),
    "planar": Family(partial(glasses.graph, "planar"), "800", "union of two planar graphs", {"weights": "pm1"}),
    "torus": Family(partial(glasses.graph, "torus"), "20x40", "square lattice on a torus", {"weights": "pm1"}),
    "complete": Family(partial(glasses.graph, "complete"), "500", "complete graph", {"weights": "pm1"}),
    "lattice": Family(glasses.lattice, "10", "periodic lattice with that side", {"dim": 3, "weights": "gaussian"}),
    "wishart": Family(planted.wishart, "64", "planted Wishart matrix", {"alpha": 0.75}),
    "tiles": Family(
        planted.tiles, "32", "planted tiles on a torus with that side", {"p1": 0.0, "p2": 1.0, "p3": 0.0}, 4
    ),
    "xorsat": Family(planted.xorsat, "32", "planted 3-regular 3-XORSAT on that many bits", {}, 4),
    "tour": Family(applications.tour, "20", "shortest tour of that many cities", {"penalty": 1.0}),
    "qap": Family(applications.qap, "12", "quadratic assignment", {"penalty": 1.0}),
    "independent": Family(applications.independent, "500", "largest independent set", {"penalty": 1.0, "degree": 10}),
    "knapsack": Family(applications.knapsack, "100", "quadratic knapsack", {"penalty": 1.0, "density": 0.5}),
    "assets": Family(applications.assets, "400", "choice of k assets; 0 means a tenth", {"penalty": 1.0, "k": 0}),
}
_BY_LOWER = {name.lower(): name for name in FAMILIES}
_NAME = re.compile(rf"({'|'.join(FAMILIES)})(\d+)(?:x(\d+))?(?::(.*))?", re.IGNORECASE)
_CHOICES = {"dist": ("uniform", "gaussian"), "weights": ("pm1", "unit", "gaussian", "cauchy"), "dim": ("2", "3")}
FAR_SEED = 1_000_000  # added to a seed for tuning, far from those that people pick


def family_of(name: str) -> str | None:
    return _BY_LOWER[match[1].lower()] if (match := _NAME.fullmatch(name)) else None


def generate(name: str) -> Problem:
    match = _NAME.fullmatch(name)
    assert match is not None
    key, sizes = _BY_LOWER[match[1].lower()], [int(size) for size in match.group(2, 3) if size]
    family = FAMILIES[key]
    try:
        if (key == "torus") != (len(sizes) == 2):
            raise ValueError("write torusROWSxCOLS for a torus and a single size for other families")
        if min(sizes) < family.least:
            raise ValueError(f"too few vertices; each size must be at least {family.least}")
        problem = family.build(*sizes, **_options(match[4], {"seed": 0, **family.options}))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    problem.name = name
    set_origin(problem, Origin(relative=reseeded(name, FAR_SEED)))
    return problem


def _given(text: str | None) -> dict[str, str]:
    return {
        key.strip(): value.strip()
        for key, _, value in (item.partition("=") for item in (text or "").split(",") if item)
    }


def _options(text: str | None, defaults: dict[str, Any]) -> dict[str, Any]:
    options = dict(defaults)
    for key, value in _given(text).items():
        if key not in defaults:
            raise ValueError(f"unknown option {key!r}; choose from {', '.join(defaults)}")
        kind = type(defaults[key])
        if key in _CHOICES:
            valid, allowed = value in _CHOICES[key], " or ".join(_CHOICES[key])
        elif kind is int:
            valid, allowed = value.isdecimal(), "a whole number from 0"
        else:
            valid = bool(re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", value)) and math.isfinite(float(value))
            allowed = "a number from 0"
        if not valid:
            raise ValueError(f"{key} must be {allowed}, not {value!r}")
        options[key] = kind(value)
    return options


def reseeded(name: str, step: int) -> str:
    """The same family, size and options, with that much added to the seed."""
    stem, _, text = name.partition(":")
    options = _given(text)
    options["seed"] = str(int(options.get("seed", 0)) + step)
    return f"{stem}:{','.join(f'{key}={value}' for key, value in options.items())}"


def sized(family: str, size: int) -> str:
    """A member's name, from a family's with its options: `wishart:alpha=0.5`."""
    stem, colon, text = family.partition(":")
    if (key := _BY_LOWER.get(stem.lower())) is None:
        raise ValueError(f"unknown family {stem!r}; give one without a size, from {', '.join(FAMILIES)}")
    return f"{key}{size}{f'x{size}' if key == 'torus' else ''}{colon}{text}"


def like(recipe: rudy.Recipe) -> str:
    """The name of a seeded graph of a published one's family and size."""
    size = f"{recipe.rows}x{recipe.cols}" if recipe.family == "torus" else recipe.n
    degree = f",degree={round(2 * recipe.m / recipe.n)}" if recipe.family == "random" else ""
    return f"{recipe.family}{size}:weights={'unit' if recipe.weight_seed is None else 'pm1'}{degree},seed={FAR_SEED}"
