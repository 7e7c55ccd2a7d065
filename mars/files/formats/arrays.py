"""NumPy's .npy and .npz files. Nothing is ever unpickled, and sizes are checked before arrays are made."""

import io
import math
import tokenize
import zipfile
import zlib
from typing import IO, Any

import numpy as np
from scipy import sparse

from mars import limits
from mars.files.content import Listing, Matrix
from mars.files.formats import coordinates
from mars.files.source import Source
from mars.objects.arrays import numbers, square

SIGNATURES = (b"\x93NUMPY", b"PK\x03\x04")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, NotImplementedError, tokenize.TokenError)


def read(source: Source) -> Listing | Matrix:
    arrays = _arrays(source.data)
    if coordinates.fits(arrays, source):
        return coordinates.read(arrays, source)
    if source.options.columns:
        raise ValueError("--columns is for a table of edges, and this NumPy file holds a matrix; leave it out")
    return matrix(arrays, "save one matrix, J with h and offset, or the edges as i, j and weight")


def _arrays(data: bytes) -> dict[str, Any]:
    if not data.startswith(SIGNATURES):
        raise ValueError("this is not a NumPy file; check --format")
    try:
        if not data.startswith(SIGNATURES[1]):
            _check_header(io.BytesIO(data))
            return {"J": np.load(io.BytesIO(data), allow_pickle=False)}
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name in archive.namelist():
                with archive.open(name) as member:
                    _check_header(member)
        return _named(data)
    except _DAMAGE as error:
        raise ValueError(f"the NumPy file is damaged or cut off ({error}); save it again") from None


def _check_header(stream: IO[bytes]) -> None:
    old = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded; save numbers, or use scipy.sparse.save_npz")
    if len(shape) == 2 and shape[0] == shape[1]:
        limits.check_dense(shape[0])
    limits.check_memory(2 * math.prod(shape) * dtype.itemsize, f"an array of shape {shape}", "check the file")


def _named(data: bytes) -> dict[str, Any]:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        if {"format", "shape", "data"} <= set(archive):
            limits.check_size(int(max(archive["shape"])))
            J = sparse.load_npz(io.BytesIO(data))
            if hasattr(J, "check_format"):
                J.check_format(full_check=True)
            return {"J": sparse.coo_array(J)}
        return dict(archive)


def matrix(arrays: dict[str, Any], fix: str = "save one matrix, or J with h and offset") -> Matrix:
    """From one array, or from J, h and offset."""
    if len(arrays) == 1:
        arrays = {"J": next(iter(arrays.values()))}
    if "J" not in arrays or not set(arrays) <= {"J", "h", "offset"}:
        raise ValueError(f"it holds {', '.join(arrays) or 'nothing'}; {fix}")
    J = arrays["J"]
    if any(array.dtype.kind not in "biuf" for array in arrays.values()) or J.ndim != 2 or J.shape[0] != J.shape[1]:
        raise ValueError(f"expected a square matrix of real numbers, not {J.dtype} of shape {J.shape}")
    if not np.isfinite(J.data if sparse.issparse(J) else J).all():
        raise ValueError("the matrix contains NaN or infinity; every value must be a finite number")
    couplings = square(J, "J")
    found = Matrix(couplings.values, offset=arrays.get("offset", 0), rounded=couplings.rounded)
    if "h" not in arrays:
        return found
    fields = numbers(arrays["h"], "h")
    return found._replace(h=fields.values, rounded=found.rounded or fields.rounded)
