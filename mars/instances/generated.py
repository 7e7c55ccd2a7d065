"""Seeded problems by name: SK matrices, and new graphs of the G-set's families."""

import re

import numpy as np
from scipy import special

from mars import limits
from mars.instances import rudy
from mars.problem import Problem, symmetric

_NAME = re.compile(r"(SK|random|planar|torus|complete)(\d+)(?:x(\d+))?(?::(.*))?", re.IGNORECASE)
_OPTIONS = {
    "sk": {"seed": "0", "dist": "uniform"},
    "random": {"seed": "0", "weights": "pm1", "degree": "20"},
    "planar": {"seed": "0", "weights": "pm1"},
    "torus": {"seed": "0", "weights": "pm1"},
    "complete": {"seed": "0", "weights": "pm1"},
}
_CHOICES = {"dist": ("uniform", "gaussian"), "weights": ("pm1", "unit")}


def is_generated(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def generate(name: str) -> Problem:
    """`SK300:seed=3,dist=gaussian`, `random800:degree=6`, `planar800:weights=unit`, `torus20x40`, `complete500`."""
    match = _NAME.fullmatch(name)
    assert match is not None
    family, rows, cols = match[1].lower(), int(match[2]), int(match[3] or 1)
    if (family == "torus") != (match[3] is not None):
        raise ValueError(f"{name}: write torusROWSxCOLS for a torus and a single size for other families")
    options = _options(name, match[4], _OPTIONS[family])
    n, seed = rows * cols, int(options["seed"])
    if family == "sk":
        return Problem(sk_matrix(n, seed, options["dist"]), name=name)
    m = {"random": n * int(options.get("degree", 0)) // 2, "planar": 6 * n, "torus": 2 * n}.get(family, n * n // 2)
    limits.check_size(n, m)
    if rows < 3 or (family == "torus" and cols < 3) or (family == "random" and m > n * (n - 1) // 2):
        raise ValueError(f"{name}: too few vertices; each size must be at least 3 and above the degree")
    # The planar family takes two consecutive seeds.
    weight_seed = 3 * seed + 2 if options["weights"] == "pm1" else None
    u, v, w = rudy.edges(rudy.Recipe(family, n, m, rows, cols, graph_seed=3 * seed, weight_seed=weight_seed)).T
    return Problem(symmetric(n, u, v, w), name=name)


def relative(name: str) -> str:
    """The same family, size and options with another seed, far from those that people pick."""
    stem, _, text = name.partition(":")
    options = {key.strip(): value for key, _, value in (item.partition("=") for item in text.split(",") if item)}
    options["seed"] = str(int(options.get("seed", 0)) + 1_000_000)
    return f"{stem}:{','.join(f'{key}={value}' for key, value in options.items())}"


def like(recipe: rudy.Recipe) -> str:
    """The name of a seeded graph of a published one's family and size."""
    size = f"{recipe.rows}x{recipe.cols}" if recipe.family == "torus" else recipe.n
    degree = f",degree={round(2 * recipe.m / recipe.n)}" if recipe.family == "random" else ""
    return f"{recipe.family}{size}:weights={'unit' if recipe.weight_seed is None else 'pm1'}{degree}"


def sk_matrix(n: int, seed: int, dist: str) -> np.ndarray:
    """Couplings uniform on (−1, 1) or unit Gaussian, filling the upper triangle row by row."""
    limits.check_dense(n)
    bits = np.random.PCG64(seed)  # NumPy keeps only the raw stream the same between versions
    J = np.zeros((n, n))
    for i in range(n - 1):
        uniform = ((bits.random_raw(n - 1 - i) >> np.uint64(12)) + 0.5) / 2.0**52
        # Rounding to 2^-24 hides the last-bit differences between builds of the inverse normal function.
        J[i, i + 1 :] = 2 * uniform - 1 if dist == "uniform" else np.round(special.ndtri(uniform) * 2**24) / 2**24
    return J + J.T


def _options(name: str, text: str | None, defaults: dict[str, str]) -> dict[str, str]:
    options = dict(defaults)
    for item in text.split(",") if text else ():
        key, _, value = (part.strip() for part in item.partition("="))
        if key not in defaults:
            raise ValueError(f"{name}: unknown option {key!r}; choose from {', '.join(defaults)}")
        if not (value in _CHOICES[key] if key in _CHOICES else value.isdecimal()):
            allowed = " or ".join(_CHOICES.get(key, ["a whole number from 0"]))
            raise ValueError(f"{name}: {key} must be {allowed}, not {value!r}")
        options[key] = value
    return options
