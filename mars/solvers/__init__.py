"""The registry of solvers."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from mars.solvers.auto import Auto
from mars.solvers.base import Solver
from mars.solvers.cosm import Cosm
from mars.solvers.gsb import GeneralisedBifurcation
from mars.solvers.mars import Mars
from mars.solvers.mars_tuned import MarsTuned
from mars.solvers.mfa import Mfa
from mars.solvers.nmfa import Nmfa
from mars.solvers.pt import Tempering
from mars.solvers.sa import Annealing
from mars.solvers.sb import Bifurcation
from mars.solvers.simcim import SimCim
from mars.solvers.tabu import Tabu

READY_MADE = "_solver"  # under this key a parameter is a solver of no registry, which runs in place of the named one
SOLVERS: dict[str, type[Solver]] = {
    solver.name: solver
    for solver in (
        *(Mars, Annealing, Nmfa, SimCim, Mfa, Bifurcation, GeneralisedBifurcation),
        *(Cosm, Tempering, Tabu, MarsTuned, Auto),
    )
}


def make_solver(name: str, parameters: Mapping[str, Any]) -> Solver:
    ready = parameters.get(READY_MADE)
    if isinstance(ready, Solver):
        return ready
    if name not in SOLVERS:
        raise ValueError(f"unknown solver {name!r}; choose from {', '.join(SOLVERS)}")
    known = [spec.name for spec in fields(SOLVERS[name])]
    for key in parameters:
        if key not in known:
            raise ValueError(f"{name} has no parameter {key!r}; it takes {', '.join(known) or 'none'}")
    return SOLVERS[name](**parameters)
