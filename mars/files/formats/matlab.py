"""MATLAB's .mat files from version 4 to 7.2, through SciPy."""

import inspect
import io
import struct
import zlib
from collections.abc import Iterator

from scipy import sparse

from mars import limits
from mars.files.content import DenseOrSparse, Matrix
from mars.files.formats import arrays
from mars.files.source import Source
from mars.files.unpacking import MATLAB_4_START, check_unpacked_size

# From version 5 on, a file is a header and then elements, each of which starts with its type and its size.
_HEADER_BYTES = 128
_LITTLE_ENDIAN = b"IM"  # the header's last two bytes
_COMPRESSED = 15  # the type of an element that is packed with zlib
_CHUNK_BYTES = 1 << 24  # unpacked at a time while sizes are checked: more takes more memory, and fewer calls


def read(source: Source) -> Matrix:
    if not MATLAB_4_START.match(source.data):  # version 4 has no compression
        _check_size_once_unpacked(source.data)
    variables = {name: _as_array(name, value) for name, value in _load(source.data).items()}
    return arrays.matrix_of(variables, source, advice="save one matrix, or J with h and offset")


def _load(data: bytes) -> dict[str, DenseOrSparse]:
    from scipy.io import loadmat

    # SciPy 1.18 warns unless the kind of sparse result is chosen, and SciPy 1.14 offers no choice.
    choice = {"spmatrix": False} if "spmatrix" in inspect.signature(loadmat).parameters else {}
    try:
        saved = loadmat(io.BytesIO(data), **choice)
    except Exception as error:
        raise ValueError(f"the MATLAB file is damaged or cut off ({error}); save it again") from None
    return {name: value for name, value in saved.items() if not name.startswith("__")}


def _as_array(name: str, value: DenseOrSparse) -> DenseOrSparse:
    """Checks a variable's size, and gives it the shape that it would have in NumPy. In MATLAB all are matrices."""
    struct_fields = value.dtype.names or ()
    if "A" in struct_fields and value.size == 1:  # the SuiteSparse collection saves its matrix as Problem.A
        value = value["A"].item()
    if sparse.issparse(value):
        value = _checked_sparse(name, value)
    elif value.ndim == 2 and min(value.shape) > 1:
        limits.check_dense(min(value.shape))
    if name == "h":
        return value.ravel()
    if name == "offset":
        return value.squeeze()
    return value


def _checked_sparse(name: str, value: sparse.sparray) -> DenseOrSparse:
    limits.check_size(max(value.shape), value.nnz // 2)
    matrix = sparse.csc_array(value)
    matrix.check_format(full_check=True)
    if name in ("h", "offset") and min(matrix.shape) == 1:
        return matrix.toarray()
    return matrix.tocsr()


def _check_size_once_unpacked(data: bytes) -> None:
    """Unpacks the file in chunks and only counts the bytes, since SciPy would unpack it without a bound."""
    total = 0
    for packed in _compressed_elements(data):
        unpacker = zlib.decompressobj()
        while packed and not unpacker.eof:
            try:
                total += len(unpacker.decompress(packed, _CHUNK_BYTES))
            except zlib.error:
                return  # SciPy will report the damage
            check_unpacked_size(total)
            packed = unpacker.unconsumed_tail


def _compressed_elements(data: bytes) -> Iterator[bytes]:
    is_little_endian = data[_HEADER_BYTES - 2 : _HEADER_BYTES] == _LITTLE_ENDIAN
    type_and_size = struct.Struct("<II" if is_little_endian else ">II")
    position = _HEADER_BYTES
    while position + type_and_size.size <= len(data):
        element_type, size = type_and_size.unpack_from(data, position)
        position += type_and_size.size
        if element_type == _COMPRESSED:
            yield data[position : position + size]
        position += size
