"""How each format is recognised, and what it takes to read it."""

import re
from collections.abc import Callable
from typing import NamedTuple

from mars.files.content import Listing, Matrix
from mars.files.formats import arrays, dimacs, edges, graphs, json_file, market, matlab, matrix, orlib
from mars.files.formats.guessing import guess
from mars.files.source import Source

_START = 1 << 16  # characters in which a format shows itself


class Format(NamedTuple):
    title: str
    marked: Callable[[Source], object] | None  # None for bare numbers, which are told apart by their shape
    read: Callable[[Source], Listing | Matrix] | str  # or what to do, since it cannot be read
    attributes: bool = False  # `--columns` chooses among its edges' attributes


def _bytes(pattern: bytes) -> Callable[[Source], object]:
    return lambda source: re.match(pattern, source.data[:1024], re.DOTALL)


def _text(pattern: str) -> Callable[[Source], object]:
    return lambda source: re.search(pattern, source.text[:_START], re.IGNORECASE | re.MULTILINE)


_CONVERT = "convert its objective and constraints to a QUBO first, for example with dimod"
# The first whose mark fits. Binary formats come first, since the others need the text.
FORMATS = {
    "numpy": Format("a NumPy file", lambda source: source.data.startswith(arrays.SIGNATURES), arrays.read),
    "hdf5": Format("HDF5 or MATLAB 7.3", _bytes(rb"\x89HDF|MATLAB 7\.3"), "save it with -v7, or as .npy"),
    "mat": Format("a MATLAB file", _bytes(rb"MATLAB 5\.0"), matlab.read),
    "pickle": Format("a pickle", _bytes(rb"\x80[\x02-\x05]"), "loading one can run code; save it as .npy or JSON"),
    "xls": Format("an old Office file", _bytes(rb"\xd0\xcf\x11\xe0"), "save it as .xlsx or CSV"),
    "tar": Format("a tar archive", _bytes(rb".{257}ustar"), "unpack it and name one file"),
    "dimod": Format("dimod's binary file", _bytes(rb"DIMOD[A-Z]{2,3}"), "save the JSON of its to_serializable()"),
    "mtx": Format("Matrix Market", lambda source: market.BANNER.match(source.text), market.read),
    "json": Format("JSON", _text(r'\A\s*(?:\{\s*["}]|\[\s*[\[{"])'), json_file.read, attributes=True),
    "graphml": Format("GraphML", _text(r"<graphml\b"), graphs.graphml, attributes=True),
    "xml": Format("XML or HTML", _text(r"\A\s*<(?:\?xml|!doctype|html)"), "save the graph as GraphML or CSV"),
    "gml": Format("GML", lambda source: graphs.GML.search(source.text[:_START]), graphs.gml, attributes=True),
    "qplib": Format("a QPLIB file", _text(r"^[ \t]*[LDCQ][CBMIG][NBLDCQ]\b.*\n\s*m(?:in|ax)imize\b"), _CONVERT),
    "lp": Format(
        "an LP file",
        _text(r"\A(?:\s*+\\.*\n)*+\s*m(?:in|ax)(?:imi[sz]e|imum)?(?:\s*:|\s*$\s*.*[a-z]|\s+\w+:)"),
        _CONVERT,
    ),
    "mps": Format("an MPS file", _text(r"^ROWS\s*\n\s+[NELG]\s"), _CONVERT),
    "qbsolv": Format("qbsolv", lambda source: (line := source.problem_line) and line[1] == "qubo", dimacs.qbsolv),
    "dimacs": Format("DIMACS", lambda source: source.problem_line, dimacs.graph),
    "qoblib": Format("QOBLIB's QUBO", lambda source: source.settings.objective_offset is not None, orlib.read),
    "coo": Format("dimod's coordinates", lambda source: source.settings.vartype, edges.coordinates),
    "orlib": Format("a QUBO's upper triangle", None, orlib.read),
    "rudy": Format("rudy", None, edges.rudy),
    "edges": Format("an edge list", None, edges.edges),
    "matrix": Format("a matrix", None, matrix.read),
}


def recognise(source: Source, named: str | None) -> Format:
    """A file's own mark wins over a `named` format that has none."""
    if named is None or FORMATS[named].marked is None or source.data.startswith(arrays.SIGNATURES):
        for key, format in FORMATS.items():
            if format.marked and format.marked(source) and not (named == "orlib" and key == "coo"):
                return format
    return FORMATS[named or guess(source)]
