"""MATLAB's .mat files up to version 7.2, through SciPy."""

import io
import struct
import zlib
from typing import Any

from scipy import sparse

from mars import limits
from mars.files.content import Matrix
from mars.files.formats.arrays import matrix
from mars.files.source import Source
from mars.files.unpacking import check_unpacked

_COMPRESSED = 15  # an element's type


def read(source: Source) -> Matrix:
    import scipy.io

    _check_size(source.data)
    try:
        saved = {name: value for name, value in scipy.io.loadmat(io.BytesIO(source.data)).items() if name[:2] != "__"}
    except Exception as error:
        raise ValueError(f"the MATLAB file is damaged or cut off ({error}); save it again") from None
    arrays: dict[str, Any] = {}
    for name, value in saved.items():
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
