"""From a path to the bytes of one file, through compression and archives, within the size limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from mars import limits

ZIP = b"PK\x03\x04"
# MATLAB 4 has no signature. It starts with five 32-bit numbers, in either byte order, and a name: a small code for
# the type, the rows, the columns, 0 or 1 for real or complex, and the name's length.
MATLAB_4 = re.compile(
    rb"(?:[\0-\x34]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0|\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0[\2-\x40])\w+\0", re.DOTALL
)
SUFFIXES = re.compile(r"(?:\.(?:gz|xz|bz2|zip))+$")
_STREAMS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **dict.fromkeys((b"BZh%d" % level for level in range(1, 10)), bz2.open),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
# Documents that are archives, by a member that gives them away. Unpacking one would not help.
_DOCUMENTS = {
    "META-INF/manifest.xml": ("an OpenDocument file", "save the sheet as .xlsx or CSV"),
    "xl/workbook.bin": ("a binary Excel workbook", "save it as .xlsx or CSV"),
    "word/document.xml": ("a Word document", "save the table as CSV"),
    "Index/Document.iwa": ("a Numbers document", "export it as .xlsx or CSV"),
    "data.pkl": ("a PyTorch file", "save the tensor's .numpy() as .npy"),
}
_DEEPEST = 3  # layers of packing
_LONGEST_LINE = 1 << 23  # a row of the largest matrix that fits a terabyte is shorter
_UNLINED = re.compile(rb"PK\x03\x04|\x93NUMPY|MATLAB|[\s\0\xef\xbb\xbf\xfe\xff]*+(?:[{<]|graph)")


def largest() -> int:
    return limits.memory() // 8  # decoded text, and the numbers in it, take several times the file


def check_unpacked(size: int) -> None:
    if size > largest():
        raise ValueError(f"it holds over {largest() / 1e9:.1f} GB, an eighth of the memory here; use a larger machine")


def read_bytes(path: Path, lined: bool = True) -> bytes:
    """With `lined`, text whose lines are too long to be a problem's is refused before the rest is read."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    with file:
        check_unpacked(path.stat().st_size)
        try:
            return _unpacked(file, lined, 0)
        except _DAMAGE as error:
            raise ValueError(f"the packed data is damaged or cut off ({error}); copy the file again") from None


def _unpacked(stream: Any, lined: bool, depth: int) -> bytes:
    if depth > _DEEPEST:
        raise ValueError(f"it is packed more than {_DEEPEST} layers deep; unpack it first")
    start = stream.peek(8)
    if opener := next((opener for mark, opener in _STREAMS.items() if start.startswith(mark)), None):
        return _unpacked(io.BufferedReader(opener(stream)), lined, depth + 1)
    data = _all(stream, lined)
    if not data.startswith(ZIP):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not re.search(r"/$|__MACOSX/|(^|/)\.DS_Store$", name)]
    if "xl/workbook.xml" in names or (names and all(name.endswith(".npy") for name in names)):
        return data  # formats that are archives themselves
    if len(names) != 1:
        _refuse_documents(names)
        listed = ", ".join(map(repr, names[:4])) + ", …" * (len(names) > 4)
        raise ValueError(f"the archive holds {len(names)} files ({listed}); unpack it and name one")
    return _unpacked(io.BufferedReader(archive.open(names[0])), lined, depth + 1)  # type: ignore[type-var]


def _refuse_documents(names: list[str]) -> None:
    for member, (title, fix) in _DOCUMENTS.items():
        if any(f"/{name}".endswith(f"/{member}") for name in names):
            raise ValueError(f"this is {title}, which is not read; {fix}")


def _all(stream: IO[bytes], lined: bool) -> bytes:
    chunks, size = list[bytes](), 0
    while chunk := stream.read(_LONGEST_LINE):
        chunks.append(chunk)
        check_unpacked(size := size + len(chunk))
        endless = len(chunk) == _LONGEST_LINE and b"\n" not in chunk and b"\r" not in chunk
        if lined and endless and not (_UNLINED.match(chunks[0]) or MATLAB_4.match(chunks[0])):
            raise ValueError(f"a line is over {_LONGEST_LINE >> 20} MB long; put each edge or row on its own line")
    return b"".join(chunks)
