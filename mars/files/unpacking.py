"""From a path to the bytes of one file, through compression and archives, within the size limits.

Packing is known by a file's first bytes, its *signature*, and never by its name.
"""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from mars import limits

ZIP_SIGNATURE = b"PK\x03\x04"
EXCEL_WORKBOOK = "xl/workbook.xml"  # the member that makes a zip archive an .xlsx file
PACKING_SUFFIXES = re.compile(r"(?:\.(?:gz|xz|bz2|zip))+$")  # the .gz of G1.txt.gz
# MATLAB 4 has no signature. It starts with five 32-bit numbers, in either byte order, and a variable's name.
MATLAB_4_START = re.compile(
    rb"""
    #   a code for the type   rows, columns   real or complex   the name's length
    (?: [\0-\x34]\0\0\0       .{8}            [\0\1]\0\0\0      [\2-\x40]\0\0\0     # little-endian
      | \0\0[\3\4].           .{8}            \0\0\0[\0\1]      \0\0\0[\2-\x40]     # big-endian
    )
    \w+ \0
    """,
    re.DOTALL | re.VERBOSE,
)

_MEMORY_PER_FILE_BYTE = 8  # the decoded text, and the numbers in it, take several times the size of the file
_MOST_LAYERS = 3  # of packing; without a limit, an archive that holds itself would be unpacked for ever
_LONGEST_LINE = 1 << 23  # in bytes; a row of the largest matrix that fits a terabyte is shorter

_SIGNATURE_BYTES = 8  # enough for the longest of those below
_DECOMPRESSORS: dict[bytes, Callable[[io.BufferedReader], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
}
_DAMAGE_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_FOLDER_OR_MACOS_EXTRA = re.compile(r"/$|__MACOSX/|(^|/)\.DS_Store$")  # members of an archive that hold no data
_MOST_MEMBERS_SHOWN = 4  # in an error
_NEEDS_NO_LINE_ENDS = re.compile(
    rb"""
      PK\x03\x04 | \x93NUMPY | MATLAB   # a binary format
    | [\s\0\xef\xbb\xbf\xfe\xff]*+      # blanks and byte order marks, and then
      (?: [{<] | graph )                # JSON, XML or GML
    """,
    re.VERBOSE,
)


class _Document(NamedTuple):
    """A kind of file that is a zip archive inside, and that unpacking would not make readable."""

    telltale_member: str
    title: str
    advice: str


_DOCUMENTS = [
    _Document("META-INF/manifest.xml", "an OpenDocument file", "save the sheet as .xlsx or CSV"),
    _Document("xl/workbook.bin", "a binary Excel workbook", "save it as .xlsx or CSV"),
    _Document("word/document.xml", "a Word document", "save the table as CSV"),
    _Document("Index/Document.iwa", "a Numbers document", "export it as .xlsx or CSV"),
    _Document("data.pkl", "a PyTorch file", "save the tensor's .numpy() as .npy"),
]


def check_unpacked_size(size: int) -> None:
    largest = limits.memory() // _MEMORY_PER_FILE_BYTE
    if size > largest:
        raise ValueError(f"it holds over {largest / 1e9:.1f} GB, an eighth of the memory here; use a larger machine")


def read_bytes(path: Path, limit_lines: bool = True) -> bytes:
    """Returns a file's content, unpacked.

    With `limit_lines`, text with a line that is too long to be a problem's is refused before the rest is read.
    """
    try:
        file = path.open("rb")
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    with file:
        check_unpacked_size(path.stat().st_size)
        try:
            return _unpack(file, limit_lines, layers=0)
        except _DAMAGE_ERRORS as error:
            raise ValueError(f"the packed data is damaged or cut off ({error}); copy the file again") from None


def _unpack(stream: io.BufferedReader, limit_lines: bool, layers: int) -> bytes:
    """`layers` counts the layers of packing that were removed to reach this stream."""
    if layers > _MOST_LAYERS:
        raise ValueError(f"it is packed more than {_MOST_LAYERS} layers deep; unpack it first")
    start = stream.peek(_SIGNATURE_BYTES)
    for signature, decompress in _DECOMPRESSORS.items():
        if start.startswith(signature):
            return _unpack(io.BufferedReader(decompress(stream)), limit_lines, layers + 1)

    data = _read_all(stream, limit_lines)
    if not data.startswith(ZIP_SIGNATURE):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not _FOLDER_OR_MACOS_EXTRA.search(name)]
    if _is_xlsx_or_npz(names):  # their own readers take the whole archive
        return data
    member = archive.open(_only_member(names))
    return _unpack(io.BufferedReader(member), limit_lines, layers + 1)  # type: ignore[arg-type, type-var]


def _is_xlsx_or_npz(names: list[str]) -> bool:
    if EXCEL_WORKBOOK in names:
        return True
    return bool(names) and all(name.endswith(".npy") for name in names)


def _only_member(names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    for document in _DOCUMENTS:
        if any(f"/{name}".endswith(f"/{document.telltale_member}") for name in names):
            raise ValueError(f"this is {document.title}, which is not read; {document.advice}")
    shown = ", ".join(map(repr, names[:_MOST_MEMBERS_SHOWN]))
    if len(names) > _MOST_MEMBERS_SHOWN:
        shown += ", …"
    raise ValueError(f"the archive holds {len(names)} files ({shown}); unpack it and name one")


def _read_all(stream: io.BufferedReader, limit_lines: bool) -> bytes:
    """Reads in chunks, so that a small file that unpacks to a huge one is stopped before it fills the memory."""
    chunks = []
    size = 0
    while chunk := stream.read(_LONGEST_LINE):
        chunks.append(chunk)
        size += len(chunk)
        check_unpacked_size(size)
        is_within_one_line = len(chunk) == _LONGEST_LINE and b"\n" not in chunk and b"\r" not in chunk
        if limit_lines and is_within_one_line and _needs_line_ends(chunks[0]):
            raise ValueError(f"a line is over {_LONGEST_LINE >> 20} MB long; put each edge or row on its own line")
    return b"".join(chunks)


def _needs_line_ends(start: bytes) -> bool:
    return not _NEEDS_NO_LINE_ENDS.match(start) and not MATLAB_4_START.match(start)
