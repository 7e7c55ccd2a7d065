"""Solvers from outside the package. They run in processes of their own, and only their spins are believed."""

from mars.running.outside.names import PEERS, check_solver, fingerprint, is_outside, mqlib, named
from mars.running.outside.processes import SolverFailure, close, length, run_series

__all__ = [
    "PEERS",
    "SolverFailure",
    "check_solver",
    "close",
    "fingerprint",
    "is_outside",
    "length",
    "mqlib",
    "named",
    "run_series",
]
