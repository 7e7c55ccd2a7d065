"""Makes the runs of every case in this process. As a program it prints them as JSON."""

import hashlib
import json
from unittest import mock

import numpy as np
from scipy import sparse

import mars
from mars.backends import cpu
from mars.solvers import SOLVERS
from revisions.cases import cases_of, problem

SEED = 7  # not the default, so that a solver that lost its seed would show
SITES = "sites"  # single proposals have a batch of their own, and no layout


def _row_sums_in_order(terms):
    """Unlike np.sum, this adds strictly from left to right."""
    return np.cumsum(terms, axis=1)[:, -1]


def plain_scores(problem, spins):
    """Returns energies and cuts by sums in one fixed order, so that their last bits depend on the spins alone."""
    J = problem.J.toarray() if sparse.issparse(problem.J) else problem.J
    pairs = np.zeros(len(spins))
    for i, row in enumerate(np.tril(J)):
        columns = np.append(np.flatnonzero(row), i)  # the zero on the diagonal keeps this from being empty
        pairs += _row_sums_in_order(row[columns] * spins[:, columns]) * spins[:, i]
    energies = pairs + _row_sums_in_order(problem.h * spins)
    total_weight = float(problem.J.sum()) / 2
    cuts = (total_weight - pairs) / 2
    return energies, cuts


def outcome(case):
    """Returns a digest of all that a store keeps of the runs, and two figures for a person who reads a diff."""
    result = mars.solve(
        problem(case.problem),
        case.solver,
        runs=case.runs,
        seed=SEED,
        threads=1,
        backend=case.backend,
        keep_spins=True,
        progress=False,
        **case.parameters,
    )
    energies, cuts = plain_scores(problem(case.problem), result.spins)
    assert np.allclose([result.energies, result.cuts], [energies, cuts], rtol=0, atol=1e-9)
    kept = (energies, cuts, result.sweeps, result.start_temperatures, result.best_spins, result.spins)
    # The digest is made from text, since the bits of a NaN differ between processors.
    text = json.dumps([np.asarray(values, float).tolist() for values in kept])
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    return f"{digest}, mean energy {result.energies.mean():.4f}, mean sweeps {result.sweeps.mean():.1f}"


def entry(name):
    outcomes = {case.label: outcome(case) for case in cases_of(name)}
    return {"revision": SOLVERS[name].revision, "cases": outcomes}


def main():
    choose_layout = cpu.choose_layout
    layouts = set()

    def noting_the_layout(model, dynamics):
        layout = choose_layout(model, dynamics)
        layouts.add(layout.name)
        return layout

    with (
        mock.patch.object(cpu, "choose_layout", noting_the_layout),
        mock.patch.object(cpu, "SiteBatch", wraps=cpu.SiteBatch) as site_batch,
    ):
        solvers = {name: entry(name) for name in SOLVERS}
    if site_batch.called:
        layouts.add(SITES)
    print(json.dumps({"layouts": sorted(layouts), "solvers": solvers}))


if __name__ == "__main__":
    main()
