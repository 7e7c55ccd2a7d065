"""A problem as named arrays: the ends `i` and `j`, a weight, and perhaps `h`, `offset` and the size."""

from collections.abc import Hashable, Sequence

import numpy as np

from mars import limits
from mars.files.content import ISING, Listing, Matrix
from mars.files.source import Source
from mars.objects import columns
from mars.objects.arrays import Numbers, summed
from mars.objects.labels import canonical, numbered

_SIZES = ("n", "shape")
_NO_COLUMNS = ("h", "offset", *_SIZES)
_REAL, _TEXT = "biuf", "US"  # NumPy's kinds of data


def fits(arrays: dict[str, np.ndarray], source: Source) -> bool:
    names = _names(arrays)
    return len(names) > 1 and bool(source.options.columns or columns.ends(names))


def read(arrays: dict[str, np.ndarray], source: Source) -> Listing | Matrix:
    first, second, *weight = _chosen(arrays, source)
    w = _numbers(arrays, weight[0]) if weight else np.ones(arrays[first].size)
    offset = _numbers(arrays, "offset") if "offset" in arrays else np.zeros(1)
    if offset.size != 1:
        raise ValueError(f"offset holds {offset.size:,} numbers; save one")
    h = _numbers(arrays, "h") if "h" in arrays else None
    n = _size(arrays)
    as_matrix = "matrix" in source.options.format

    labels: Sequence[Hashable] | None = None
    if arrays[first].dtype.kind in _TEXT:
        if n is not None:
            raise ValueError("its vertices have names, so h or a size has no order to go by; number the vertices")
        u, v, labels = _named(arrays[first], arrays[second])
    else:
        u = _numbers(arrays, first)
        v = _numbers(arrays, second)
        if n is not None or as_matrix:
            u, v, labels = _counted(u, v, n, source.notes)

    if as_matrix and labels is not None:
        limits.check_size(len(labels), len(w))
        found = summed(Numbers(w), u, v, len(labels))
        return Matrix(found.values, labels=labels, h=h, offset=offset.item(), rounded=found.rounded)
    listing = Listing(u, v, w, None, lambda k: f"index {k}", labels=labels, offset=offset.item())
    return listing if h is None else _with_fields(listing, h)


def _names(arrays: dict[str, np.ndarray]) -> list[str]:
    """Of the arrays that are like a table's columns. Capitals come last, since beside i and j, J is the weight."""
    names = [name for name in arrays if name not in _NO_COLUMNS]
    return sorted(names, key=lambda name: name == "J" and "j" in names)


def _chosen(arrays: dict[str, np.ndarray], source: Source) -> list[str]:
    """The names of the two ends, and of the weight if there is one."""
    names = _names(arrays)
    if source.options.columns:
        places = columns.chosen(
            [str(canonical(column)) for column in source.options.columns],
            [str(canonical(name)) for name in names],
            len(names),
        )
    else:
        length = arrays[names[columns.ends(names)[0]]].size
        could_be_weights = [arrays[name].dtype.kind in _REAL and arrays[name].size == length for name in names]
        places = columns.inferred(names, could_be_weights, source.notes)
    chosen = [names[k] for k in places]
    unused = [name for name in names if name not in chosen]
    if unused and not source.options.columns:
        raise ValueError(
            f"it also holds {', '.join(unused)}; name fields h and a constant offset, or add --columns "
            f"{','.join(chosen)} to pass over the rest"
        )
    if len({arrays[name].size for name in chosen}) > 1 or any(arrays[name].squeeze().ndim > 1 for name in chosen):
        shapes = ", ".join(f"{name} {arrays[name].shape}" for name in chosen)
        raise ValueError(f"the arrays have the shapes {shapes}; save one entry of each for every edge")
    return chosen


def _numbers(arrays: dict[str, np.ndarray], name: str) -> np.ndarray:
    """In float64, so that no narrow type overflows when repeats are added."""
    if arrays[name].dtype.kind not in _REAL or arrays[name].squeeze().ndim > 1:
        raise ValueError(f"{name} is {arrays[name].dtype} of shape {arrays[name].shape}; save a list of real numbers")
    values = arrays[name].astype(float).ravel()
    if not np.isfinite(values).all():
        raise ValueError(f"{name} contains NaN or infinity; every value must be a finite number")
    return values


def _size(arrays: dict[str, np.ndarray]) -> int | None:
    """The number of vertices, where the file tells."""
    sizes = {size for name in _SIZES if name in arrays for size in _numbers(arrays, name).tolist()}
    if "h" in arrays:
        sizes.add(arrays["h"].size)
    if len(sizes) > 1 or any(size != int(size) for size in sizes):
        listed = " and ".join(f"{size:g}" for size in sorted(sizes))
        raise ValueError(f"it gives {listed} as the number of vertices; make h, n and shape agree on a whole number")
    return int(sizes.pop()) if sizes else None


def _named(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, Sequence[Hashable]]:
    mentions = np.column_stack([_text(first), _text(second)]).ravel().tolist()
    labels, number = numbered(mentions)
    ends = np.array([number[name] for name in mentions], np.int64)
    return ends[0::2], ends[1::2], labels


def _text(names: np.ndarray) -> np.ndarray:
    return np.char.decode(names.ravel(), "utf-8") if names.dtype.kind == "S" else names.ravel().astype(str)


def _counted(u: np.ndarray, v: np.ndarray, n: int | None, notes: list[str]) -> tuple[np.ndarray, np.ndarray, range]:
    """The ends as places among n vertices. They count from 0, as in NumPy, unless only counting from 1 fits."""
    ends = np.append(u, v)
    highest = int(ends.max(initial=0))
    if n is None:
        n = highest + int(0 in ends)
    limits.check_size(n, len(u))
    base = int(highest == n and 0 not in ends)
    wrong = ends[(ends != np.rint(ends)) | (ends < base) | (ends >= base + n)]
    if wrong.size:
        raise ValueError(
            f"vertex {wrong[0]:.15g} is not one of {base} to {base + n - 1:,}; correct it, or the size that h, n or "
            "shape gives"
        )
    if ends.size and base == 0 and 0 not in ends:
        notes.append(f"neither vertex 0 nor vertex {n:,} has an edge; the vertices are taken to count from 0")
    return u.astype(np.int64) - base, v.astype(np.int64) - base, range(base, base + n)


def _with_fields(listing: Listing, h: np.ndarray) -> Listing:
    loops = np.flatnonzero(listing.u == listing.v)
    if loops.size:
        raise ValueError(f"{listing.place(loops[0])}: a vertex is joined to itself beside h; put all fields in h")
    every = np.arange(len(h))
    return listing._replace(
        u=np.append(listing.u, every),
        v=np.append(listing.v, every),
        w=np.append(listing.w, h),
        meaning=ISING,
    )
