"""MATLAB's .mat files from version 4 to 7.2, through SciPy."""

import inspect
import io
import struct
import zlib
from typing import Any

from scipy import sparse

from mars import limits
from mars.files.content import Matrix
from mars.files.formats.arrays import matrix
from mars.files.source import Source
from mars.files.unpacking import MATLAB_4, check_unpacked

_COMPRESSED = 15  # an element's type


def read(source: Source) -> Matrix:
    if not MATLAB_4.match(source.data):  # which packs nothing
        _check_size(source.data)
    arrays: dict[str, Any] = {}
    for name, value in _variables(source.data).items():
        if value.dtype.names and "A" in value.dtype.names and value.size == 1:  # the SuiteSparse collection's
            value = value["A"].item()
        if sparse.issparse(value):
            limits.check_size(max(value.shape), value.nnz // 2)
            (value := sparse.csc_array(value)).check_format(full_check=True)
            value = value.toarray() if name in ("h", "offset") and min(value.shape) == 1 else value.tocsr()
        elif value.ndim == 2 and min(value.shape) > 1:
            limits.check_dense(min(value.shape))
        arrays[name] = value.ravel() if name == "h" else value.squeeze() if name == "offset" else value
    return matrix(arrays)


def _variables(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    # SciPy 1.18 warns unless the kind of sparse result is chosen, and SciPy 1.14 offers no choice.
    choice = {"spmatrix": False} if "spmatrix" in inspect.signature(loadmat).parameters else {}
    try:
        saved = loadmat(io.BytesIO(data), **choice)
    except Exception as error:
        raise ValueError(f"the MATLAB file is damaged or cut off ({error}); save it again") from None
    return {name: value for name, value in saved.items() if not name.startswith("__")}


def _check_size(data: bytes) -> None:
    """Of all elements once unpacked, which SciPy would do without a bound."""
    at, total, tag = 128, 0, struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    while at + tag.size <= len(data):
        kind, size = tag.unpack_from(data, at)
        at, unpacker = at + tag.size + size, zlib.decompressobj()
        packed = data[at - size : at] if kind == _COMPRESSED else b""
        while packed and not unpacker.eof:
            try:
                check_unpacked(total := total + len(unpacker.decompress(packed, 1 << 24)))
            except zlib.error:
                return  # SciPy reports it
            packed = unpacker.unconsumed_tail
