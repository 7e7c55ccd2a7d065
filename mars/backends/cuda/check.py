"""The check that a device computes what NumPy does, made before its first use.

It also takes every step that a solver can ask of CuPy, which compiles each on its first use, so that is never timed.
"""

from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from mars.backends.arrays import ArrayBackend
from mars.backends.dynamics import Descent, Dynamics, PerRun, Schedule
from mars.backends.host import Host
from mars.backends.interface import RunQueue
from mars.backends.model import Model

_STEPS = Schedule(3, np.ones_like)


def _smooth(x: PerRun, y: PerRun, field: PerRun, level: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    """Continuous, so that rounding cannot make the two sides part."""
    return np.maximum(c[0] * y - np.tanh(field / level), -0.9), np.where(x > 0, x, 0.5 * x)


def _noise(x: PerRun, y: PerRun, field: PerRun, level: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    return noise - 1.0, y


def _relax(x: PerRun, y: PerRun, field: PerRun, level: PerRun, noise: PerRun, c: Any) -> tuple[PerRun, PerRun]:
    """It contracts towards one fixed point, however the two sides round."""
    return -np.tanh(field / (np.abs(level) + 20.0)), y


def _descents(backend: ArrayBackend, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """More runs than lanes, so that lanes are filled again and then dropped."""
    batch = backend.batch(model, Dynamics(_relax, Descent(lambda share: 9 * share, 1.0, 1e-3), amplitude=1.0), 4)
    found = list(batch.descend(0, RunQueue([range(7)])))
    order = np.argsort(np.concatenate([runs.runs for runs in found]))
    return np.concatenate([runs.spins for runs in found])[order], np.concatenate([runs.sweeps for runs in found])[order]


def check_against_numpy(backend: ArrayBackend) -> None:
    rng, n = np.random.default_rng(0), 100
    upper, h = np.triu(rng.uniform(-1, 1, (n, n)), 1), rng.uniform(-1, 1, n)
    thin = upper * (np.abs(upper) > 0.9)
    models = Model(upper + upper.T, h), Model(sparse.csr_array(thin + thin.T), h)
    for model, order in product(models, ("in_place", "simultaneous")):
        dynamics = Dynamics(_smooth, _STEPS, order, 1.0, momentum=True, constants=(0.3,))  # type: ignore[arg-type]
        ours, theirs = (_advanced(side, model, dynamics, 8.0).energies() for side in (backend, ArrayBackend(Host())))
        _require(np.allclose(ours, theirs, rtol=1e-3, atol=1e-2), f"{'dense' if model.dense else 'sparse'} {order}")
    for model in models:
        (spins, sweeps), (right, counted) = (_descents(side, model) for side in (backend, ArrayBackend(Host())))
        agrees = spins.shape == right.shape and (spins == right).mean() > 0.98 and np.allclose(sweeps, counted, atol=2)
        _require(agrees, f"{'dense' if model.dense else 'sparse'} descents")
        batch = _advanced(backend, model, Dynamics(_noise, _STEPS, "random_site", binary=True, noise="thermal"), 1.0)
        batch.set_spins(np.repeat(right[:2].T, 16, axis=1) * np.repeat([1, -1], 16))
        batch.copy_lanes(np.array([0]), np.array([31]))
        _require(np.array_equal(batch.spins()[:, 31], right[0]), "copying")
        _advanced(backend, model, Dynamics(_smooth, _STEPS, amplitude=1.0, signs=True), 8.0)
    # The chances that a unit normal and a unit exponential exceed 1; 0.05 is six standard errors.
    for noise, expected in (("gaussian", 0.159), ("thermal", 0.368)):
        dynamics = Dynamics(_noise, _STEPS, "simultaneous", noise=noise)  # type: ignore[arg-type]
        share = (_advanced(backend, models[1], dynamics, 1.0).spins() > 0).mean()
        _require(abs(share - expected) < 0.05, f"{noise} noise")


def _advanced(backend: ArrayBackend, model: Model, dynamics: Dynamics, level: float) -> Any:
    batch = backend.batch(model, dynamics, 32)
    batch.restart(0, 0)
    batch.advance(np.full(_STEPS.steps, level))
    return batch


def _require(agrees: bool, what: str) -> None:
    if not agrees:
        raise ValueError(f"the cupy backend failed its check against NumPy ({what}); use --backend cpu, and report it")
