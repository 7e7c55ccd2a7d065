"""A problem as the named arrays of an .npz file.

The arrays are like the columns of a table of edges: the ends `i` and `j`, and a weight. Beside them there may be the
fields `h`, an `offset`, and the size as `n` or `shape`.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from mars import limits
from mars.files.content import ISING, Listing, Matrix
from mars.files.source import Source
from mars.objects import columns
from mars.objects.arrays import Numbers, summed
from mars.objects.labels import canonical, numbered

# These are values of NumPy's dtype.kind.
REAL_KINDS = "biuf"
_TEXT_KINDS = "US"

_SIZE_NAMES = ("n", "shape")
_NOT_COLUMNS = ("h", "offset", *_SIZE_NAMES)

_Arrays = dict[str, np.ndarray]


def fits(arrays: _Arrays, source: Source) -> bool:
    """Says whether the names of the arrays, or the user's `--columns`, make them a list of edges."""
    names = _column_names(arrays)
    return len(names) > 1 and bool(source.options.columns or columns.ends(names))


def read(arrays: _Arrays, source: Source) -> Listing | Matrix:
    first, second, *weight_name = _choose_columns(arrays, source)
    weights = _as_floats(arrays, weight_name[0]) if weight_name else np.ones(arrays[first].size)
    offset = _offset(arrays)
    h = _as_floats(arrays, "h") if "h" in arrays else None
    n = _stated_size(arrays)

    labels: Sequence[Hashable] | None = None
    if arrays[first].dtype.kind in _TEXT_KINDS:
        if n is not None:
            raise ValueError("its vertices have names, so h or a size has no order to go by; number the vertices")
        i, j, labels = _number_names(arrays[first], arrays[second])
    else:
        i = _as_floats(arrays, first)
        j = _as_floats(arrays, second)
        if n is not None or source.options.says_matrix:
            i, j, labels = _count_from_zero(i, j, n, source.notes)

    if source.options.says_matrix and labels is not None:
        limits.check_size(len(labels), len(weights))
        matrix = summed(Numbers(weights), i, j, len(labels))
        source.rounded |= matrix.rounded
        return Matrix(matrix.values, labels=labels, h=h, offset=offset)
    listing = Listing(i, j, weights, n=None, locate=lambda index: f"index {index}", labels=labels, offset=offset)
    return listing if h is None else _with_fields(listing, h)


def _column_names(arrays: _Arrays) -> list[str]:
    names = [name for name in arrays if name not in _NOT_COLUMNS]
    if "j" in names and "J" in names:  # J is then the weight, and goes last so that it is not taken for an end
        names.remove("J")
        names.append("J")
    return names


def _choose_columns(arrays: _Arrays, source: Source) -> list[str]:
    """Returns the names of the two ends, and of the weight if there is one."""
    names = _column_names(arrays)
    if source.options.columns:
        wanted = [str(canonical(column)) for column in source.options.columns]
        places = columns.chosen(wanted, [str(canonical(name)) for name in names], len(names))
        chosen = [names[place] for place in places]
    else:
        chosen = _infer_columns(arrays, names, source.notes)
    sizes = {arrays[name].size for name in chosen}
    if len(sizes) > 1 or not all(_is_vector(arrays[name]) for name in chosen):
        shapes = ", ".join(f"{name} {arrays[name].shape}" for name in chosen)
        raise ValueError(f"the arrays have the shapes {shapes}; save one entry of each for every edge")
    return chosen


def _infer_columns(arrays: _Arrays, names: list[str], notes: list[str]) -> list[str]:
    """An array that is left over is refused, since it may hold a part of the problem."""
    first_end = names[columns.ends(names)[0]]
    edge_count = arrays[first_end].size
    could_be_weights = [arrays[name].dtype.kind in REAL_KINDS and arrays[name].size == edge_count for name in names]
    chosen = [names[place] for place in columns.inferred(names, could_be_weights, notes)]
    unused = [name for name in names if name not in chosen]
    if unused:
        raise ValueError(
            f"it also holds {', '.join(unused)}; name fields h and a constant offset, or add --columns "
            f"{','.join(chosen)} to pass over the rest"
        )
    return chosen


def _is_vector(array: np.ndarray) -> bool:
    return array.squeeze().ndim <= 1


def _as_floats(arrays: _Arrays, name: str) -> np.ndarray:
    """Returns the array in float64, so that no narrow type overflows when repeats are added."""
    array = arrays[name]
    if array.dtype.kind not in REAL_KINDS or not _is_vector(array):
        raise ValueError(f"{name} is {array.dtype} of shape {array.shape}; save a list of real numbers")
    values = array.astype(float).ravel()
    if not np.isfinite(values).all():
        raise ValueError(f"{name} contains NaN or infinity; every value must be a finite number")
    return values


def _offset(arrays: _Arrays) -> float:
    if "offset" not in arrays:
        return 0.0
    offset = _as_floats(arrays, "offset")
    if offset.size != 1:
        raise ValueError(f"offset holds {offset.size:,} numbers; save one")
    return offset.item()


def _stated_size(arrays: _Arrays) -> int | None:
    """Returns the number of vertices, if `n`, `shape` or the length of `h` gives it."""
    sizes = set()
    for name in _SIZE_NAMES:
        if name in arrays:
            sizes.update(_as_floats(arrays, name).tolist())
    if "h" in arrays:
        sizes.add(arrays["h"].size)
    if len(sizes) > 1 or any(size != int(size) for size in sizes):
        listed = " and ".join(f"{size:g}" for size in sorted(sizes))
        raise ValueError(f"it gives {listed} as the number of vertices; make h, n and shape agree on a whole number")
    return int(sizes.pop()) if sizes else None


def _number_names(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, Sequence[Hashable]]:
    """Returns both ends as indices, and the names in the order of their appearance."""
    ends_in_turn = np.column_stack([_as_text(first), _as_text(second)]).ravel().tolist()
    labels, index_of = numbered(ends_in_turn)
    indices = np.array([index_of[name] for name in ends_in_turn], np.int64)
    return indices[0::2], indices[1::2], labels


def _as_text(names: np.ndarray) -> np.ndarray:
    if names.dtype.kind == "S":
        return np.char.decode(names.ravel(), "utf-8")
    return names.ravel().astype(str)


def _count_from_zero(
    i: np.ndarray, j: np.ndarray, n: int | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, range]:
    """Returns both ends as indices among n vertices, and the file's numbers for these vertices.

    The file is taken to count from 0, as NumPy does, unless only counting from 1 fits.
    """
    ends = np.append(i, j)
    highest = int(ends.max(initial=0))
    has_zero = 0 in ends
    if n is None:
        n = highest + 1 if has_zero else highest
    limits.check_size(n, len(i))
    first = 1 if highest == n and not has_zero else 0
    last = first + n - 1
    wrong = ends[(ends != np.rint(ends)) | (ends < first) | (ends > last)]
    if wrong.size:
        raise ValueError(
            f"vertex {wrong[0]:.15g} is not one of {first} to {last:,}; correct it, or the size that h, n or "
            "shape gives"
        )
    if ends.size and first == 0 and not has_zero:
        notes.append(f"neither vertex 0 nor vertex {n:,} has an edge; the vertices are taken to count from 0")
    return i.astype(np.int64) - first, j.astype(np.int64) - first, range(first, last + 1)


def _with_fields(listing: Listing, h: np.ndarray) -> Listing:
    loops = np.flatnonzero(listing.i == listing.j)
    if loops.size:
        raise ValueError(f"{listing.locate(loops[0])}: a vertex is joined to itself beside h; put all fields in h")
    diagonal = np.arange(len(h))
    return listing.extended(diagonal, diagonal, h)._replace(meaning=ISING)
