"""The best energies on record."""

import csv
from importlib.resources import files

import numpy as np

import mars


def test_every_listed_energy_is_that_of_its_spins():
    rows = list(csv.DictReader((files("mars.analysis") / "sk_references.csv").read_text().splitlines()))
    assert len(rows) == 48 + 24 + 12
    for row in rows:
        problem = mars.load(row["instance"])
        bits = np.unpackbits(np.frombuffer(bytes.fromhex(row["spins"]), np.uint8), count=problem.n)
        assert problem.energy(2.0 * bits - 1) == float(row["energy"])
