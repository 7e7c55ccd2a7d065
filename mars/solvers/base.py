"""What a solver is: a frozen dataclass of parameters that knows its dynamics."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from mars.backends.dynamics import Dynamics
from mars.backends.model import Model
from mars.backends.worker import Worker


def parameter(
    default: Any, kind: type = float, *, above: float | None = None, least: float | None = None, **more: Any
) -> Any:
    """A checked parameter. `most` bounds it, `choices` lists its values; a default of None follows the problem."""
    return field(default=default, metadata={"kind": kind, "above": above, "least": least, **more})


def count(default: int | None) -> Any:
    return parameter(default, int, least=1, most=10**15)


@dataclass(frozen=True)
class Solver:
    name: ClassVar[str]
    # Stored runs are reused while this stands. Raise it, in the solver's own class, whenever the same problem,
    # parameters and seed give other runs, also through a change to a backend. CONTRIBUTING.md has the steps.
    revision: ClassVar[int] = 1
    default_runs: ClassVar[int] = 128
    runs_per_thread: ClassVar[int] = 32  # fewer than this leave a thread's lanes idle
    fills_time: ClassVar[bool] = False  # it plans its runs around the time limit
    length: ClassVar[str | None] = None  # the parameter that a run's time is proportional to
    windowed: ClassVar[bool] = False  # its runs start from temperatures between `t_min` and `t_max`
    cpu_only: ClassVar[bool] = False  # it has a kernel of its own, not a rule
    explores: ClassVar[bool] = False  # its `top` has the states that it came across, not only its runs' results

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = getattr(self, spec.name)
            if spec.metadata and (value is not None or spec.default is not None):
                object.__setattr__(self, spec.name, checked(f"{self.name}: {spec.name}", value, **spec.metadata))

    def check_backend(self, backend: str) -> None:
        if self.cpu_only and backend != "cpu":
            raise ValueError(f"{self.name} runs only on the cpu backend, not on {backend}; leave out the backend")

    def resolved(self, model: Model) -> Self:
        """With every default worked out, in the problem's own units."""
        return self

    def continuing(self, model: Model) -> Self:
        """With the defaults for starting from given spins."""
        raise cannot_continue(self.name)

    @classmethod
    def choices(cls, model: Model) -> list[dict[str, Any]]:
        """Settings worth trying when tuning, for a solver that has neither a `length` nor a window."""
        return [{}]

    @classmethod
    def ladder(cls, model: Model) -> list[dict[str, Any]]:
        """Settings from the shortest runs to the longest, for a solver that has no `length`."""
        return cls.choices(model)

    def dynamics(self, model: Model) -> Dynamics:
        raise NotImplementedError

    def search(self, worker: Worker) -> None:
        """Solvers that are more than one dynamics replace this."""
        worker.run(self.dynamics(worker.model))

    def _fill(self, **defaults: Callable[[], Any]) -> Self:
        return replace(self, **{key: make() for key, make in defaults.items() if getattr(self, key) is None})

    def _ordered(self, low: str, high: str) -> Self:
        if getattr(self, low) > getattr(self, high):
            values = f"{low} = {getattr(self, low):g} is above {high} = {getattr(self, high):g}"
            raise ValueError(f"{self.name}: {values}; lower the one or raise the other")
        return self


def checked(
    what: str,
    value: Any,
    kind: type,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    choices: tuple[str, ...] = (),
) -> Any:
    """The value as its kind, or a ValueError that says what is allowed."""
    if choices:
        if value not in choices:
            raise ValueError(f"{what} must be {' or '.join(choices)}, not {value!r}")
        return value
    number: Any = value
    valid = isinstance(value, numbers.Real) and not isinstance(value, bool) and abs(number) < math.inf
    valid = valid and (kind is float or number == int(number))
    valid = valid and (above is None or number > above) and (least is None or number >= least)
    if not valid or (most is not None and number > most):
        bounds = [
            f"{word} {b:g}" for word, b in (("above", above), ("at least", least), ("at most", most)) if b is not None
        ]
        noun = "a whole number" if kind is int else "a finite number"
        raise ValueError(f"{what} must be {', '.join([noun, *bounds])}, not {value!r}")
    return kind(value)


def linear(first: float, last: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda progress: first + (last - first) * progress


def geometric(first: float, last: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda progress: first * (last / first) ** progress


def cannot_continue(solver: str) -> ValueError:
    return ValueError(f"{solver} cannot start from given spins; use auto, tabu, sa or pt")
