"""What the tests of the file readers share: sample problems, ways to write them, and a way to compare graphs."""

import io
import zipfile
from pathlib import Path

import numpy as np
import truth

DATA = Path(__file__).parent / "data"
J = np.array([[0, 1.5, 0, -2], [1.5, 0, 0.001, 0], [0, 0.001, 0, 0], [-2, 0, 0, 0]])


def edges_of(problem):
    """Maps each pair of labels that is joined to its weight."""
    couplings = truth.dense(problem)
    labels = problem.labels
    pairs = np.argwhere(np.triu(couplings))
    return {frozenset((labels[i], labels[j])): couplings[i, j] for i, j in pairs}


def chain(first, middle, last, weights=(5, 4)):
    """Returns the graph first–middle–last, in the form of `edges_of`."""
    return {frozenset((first, middle)): weights[0], frozenset((middle, last)): weights[1]}


def saved(writer, *arguments, **options):
    """Returns the bytes that a function such as `np.save` writes to the file that is its first argument."""
    stream = io.BytesIO()
    writer(stream, *arguments, **options)
    return stream.getvalue()


def zipped(**files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            # A bare ZipInfo has a fixed time. The real one would change the bytes, and with them the ids of the tests.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()
