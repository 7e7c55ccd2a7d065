"""Seeded problems of any size. A name such as `SK300:seed=3,dist=gaussian` holds a family, a size and options.

To add a family, write a function of the size, the seed and the options that returns a `Problem`, and list it in
`FAMILIES`. It must take its random numbers from `draws.Draws`, so that a name always gives the same problem.
"""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mars.instances import rudy
from mars.instances.families import applications, glasses, planted
from mars.problem import Origin, Problem, set_origin

Options = dict[str, str | int | float]


class Family(NamedTuple):
    """One kind of seeded problem.

    Attributes:
        build: Makes a problem from the size, and from the seed and the options as keywords.
        example: A size for `mars instances list` to show.
        about: A few words for that list.
        options: The options other than the seed, with their defaults. A default's type is the option's type.
        least_size: The smallest size that a name may have.
    """

    build: Callable[..., Problem]
    example: str
    about: str
    options: Options
    least_size: int = 3


FAMILIES = {
    "SK": Family(glasses.sk, "500", "Sherrington–Kirkpatrick matrix", {"dist": "uniform"}, least_size=0),
    "random": Family(partial(glasses.graph, "random"), "800", "random graph", {"weights": "pm1", "degree": 20}),
    "planar": Family(partial(glasses.graph, "planar"), "800", "union of two planar graphs", {"weights": "pm1"}),
    "torus": Family(partial(glasses.graph, "torus"), "20x40", "square lattice on a torus", {"weights": "pm1"}),
    "complete": Family(partial(glasses.graph, "complete"), "500", "complete graph", {"weights": "pm1"}),
    "lattice": Family(glasses.lattice, "10", "periodic lattice with that side", {"dim": 3, "weights": "gaussian"}),
    "wishart": Family(planted.wishart, "64", "planted Wishart matrix", {"alpha": 0.75}),
    "tiles": Family(
        planted.tiles, "32", "planted tiles on a torus with that side", {"p1": 0.0, "p2": 1.0, "p3": 0.0}, least_size=4
    ),
    "xorsat": Family(planted.xorsat, "32", "planted 3-regular 3-XORSAT on that many bits", {}, least_size=4),
    "tour": Family(applications.tour, "20", "shortest tour of that many cities", {"penalty": 1.0}),
    "qap": Family(applications.qap, "12", "quadratic assignment", {"penalty": 1.0}),
    "independent": Family(applications.independent, "500", "largest independent set", {"penalty": 1.0, "degree": 10}),
    "knapsack": Family(applications.knapsack, "100", "quadratic knapsack", {"penalty": 1.0, "density": 0.5}),
    "assets": Family(applications.assets, "400", "choice of k assets; 0 means a tenth", {"penalty": 1.0, "k": 0}),
}
# These options take only the listed values. Any other takes a number from 0 on.
_CHOICES = {"dist": ("uniform", "gaussian"), "weights": ("pm1", "unit", "gaussian", "cauchy"), "dim": ("2", "3")}

# Solvers are tuned on problems whose seed has this much added, which is far from the seeds that people pick.
FAR_SEED = 1_000_000

_FAMILY_BY_LOWER_CASE = {family.lower(): family for family in FAMILIES}
_NAME = re.compile(
    rf"(?P<family>{'|'.join(FAMILIES)})(?P<size>\d+)(?:x(?P<second_size>\d+))?(?::(?P<options>.*))?", re.IGNORECASE
)
_UNSIGNED_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def family_of(name: str) -> str | None:
    """The key in `FAMILIES` for a name such as "sk300:seed=3", or None if the name is not of that form."""
    match = _NAME.fullmatch(name)
    if match is None:
        return None
    return _FAMILY_BY_LOWER_CASE[match["family"].lower()]


def generate(name: str) -> Problem:
    """Builds the problem for a name that `family_of` knows."""
    match = _NAME.fullmatch(name)
    assert match is not None
    key = _FAMILY_BY_LOWER_CASE[match["family"].lower()]
    family = FAMILIES[key]
    sizes = [int(size) for size in match.group("size", "second_size") if size]
    try:
        _check_sizes(key, sizes)
        options = _read_options(match["options"] or "", defaults={"seed": 0, **family.options})
        problem = family.build(*sizes, **options)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    problem.name = name
    set_origin(problem, Origin(relative=reseeded(name, FAR_SEED)))
    return problem


def _check_sizes(family: str, sizes: list[int]) -> None:
    expected_count = 2 if family == "torus" else 1
    if len(sizes) != expected_count:
        raise ValueError("write torusROWSxCOLS for a torus and a single size for other families")
    least_size = FAMILIES[family].least_size
    if min(sizes) < least_size:
        raise ValueError(f"too few vertices; each size must be at least {least_size}")


def _split_options(text: str) -> dict[str, str]:
    """Splits a text such as "seed=3,dist=gaussian", and leaves the values as text."""
    values = {}
    for item in text.split(","):
        if item:
            option, _, value = item.partition("=")
            values[option.strip()] = value.strip()
    return values


def _read_options(text: str, defaults: Options) -> Options:
    options = dict(defaults)
    for option, value in _split_options(text).items():
        if option not in defaults:
            raise ValueError(f"unknown option {option!r}; choose from {', '.join(defaults)}")
        option_type = type(defaults[option])
        _check_value(option, value, option_type)
        options[option] = option_type(value)
    return options


def _check_value(option: str, value: str, option_type: type) -> None:
    if option in _CHOICES:
        is_valid = value in _CHOICES[option]
        allowed = " or ".join(_CHOICES[option])
    elif option_type is int:
        is_valid = value.isdecimal()
        allowed = "a whole number from 0"
    else:
        is_valid = _UNSIGNED_NUMBER.fullmatch(value) is not None and math.isfinite(float(value))
        allowed = "a number from 0"
    if not is_valid:
        raise ValueError(f"{option} must be {allowed}, not {value!r}")


def reseeded(name: str, step: int) -> str:
    """The name with `step` added to its seed.

    >>> reseeded("SK300:seed=3,dist=gaussian", 10)
    'SK300:seed=13,dist=gaussian'
    """
    family_and_size, _, text = name.partition(":")
    options = _split_options(text)
    seed = int(options.get("seed", 0))
    options["seed"] = str(seed + step)
    text = ",".join(f"{option}={value}" for option, value in options.items())
    return f"{family_and_size}:{text}"


def sized(family: str, size: int) -> str:
    """Puts a size into a family's name, which may have options. A torus becomes a square with that side.

    >>> sized("wishart:alpha=0.5", 64)
    'wishart64:alpha=0.5'
    """
    stem, colon, options = family.partition(":")
    key = _FAMILY_BY_LOWER_CASE.get(stem.lower())
    if key is None:
        raise ValueError(f"unknown family {stem!r}; give one without a size, from {', '.join(FAMILIES)}")
    size_text = f"{size}x{size}" if key == "torus" else str(size)
    return f"{key}{size_text}{colon}{options}"


def name_of_relative(recipe: rudy.Recipe) -> str:
    """The name of a seeded graph with a published graph's family, size and kind of weights, to tune solvers on."""
    size = f"{recipe.rows}x{recipe.cols}" if recipe.family == "torus" else str(recipe.n)
    weights = "unit" if recipe.weight_seed is None else "pm1"
    options = [f"weights={weights}"]
    if recipe.family == "random":
        mean_degree = round(2 * recipe.m / recipe.n)
        options.append(f"degree={mean_degree}")
    options.append(f"seed={FAR_SEED}")
    return f"{recipe.family}{size}:{','.join(options)}"
