"""The best energies on record for graphs and SK matrices, and targets that are a share of them.

A graph's record is its best known cut. Our SK matrices have no published records, so sk_references.csv lists the
lowest energy that we have found on each, with its spins.
"""

import csv
from functools import cache
from importlib.resources import files

from mars.store.cells import Instance


@cache
def _sk_references() -> dict[str, float]:
    text = (files("mars.analysis") / "sk_references.csv").read_text(encoding="utf-8")
    return {row["instance"]: float(row["energy"]) for row in csv.DictReader(text.splitlines())}


def reference(instance: Instance) -> float | None:
    """Returns the best energy on record, or None if the instance has none."""
    if instance.best_known is not None:
        return instance.energy(instance.best_known)
    return _sk_references().get(instance.name)


def at_share(instance: Instance, share: float) -> float | None:
    """Returns the energy whose cut (or, on SK, whose energy) is `share` times the record's, if there is a record."""
    energy = reference(instance)
    if energy is None:
        return None
    return instance.energy_at_gap(1 - share, energy)
