"""The best energies on record for graphs and SK matrices, and targets that are a share of them."""

import csv
from functools import cache
from importlib.resources import files

from mars.store.cells import Instance


@cache
def _sk_references() -> dict[str, float]:
    text = (files("mars.analysis") / "sk_references.csv").read_text(encoding="utf-8")
    return {row["instance"]: float(row["energy"]) for row in csv.DictReader(text.splitlines())}


def reference(instance: Instance) -> float | None:
    """The energy of a graph's best known cut, or the lowest listed for an SK matrix. None for a matrix with none."""
    if instance.best_known is not None:
        return instance.energy(instance.best_known)
    return _sk_references().get(instance.name)


def at_share(instance: Instance, share: float) -> float | None:
    """The energy whose value is that share of the reference's."""
    energy = reference(instance)
    return None if energy is None else instance.within(1 - share, energy)
