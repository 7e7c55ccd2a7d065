"""The table of all known formats, which says how each is recognised and what reads it.

A *mark* is something in a file that shows its format, such as a signature or a keyword. Files of bare numbers have
none, and `formats.guessing` tells them apart by their shape.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from mars.files import marks
from mars.files.content import Listing, Matrix
from mars.files.formats import (
    arrays,
    clauses,
    dimacs,
    edges,
    graphs,
    json_file,
    lp,
    market,
    matlab,
    matrix,
    orlib,
    qplib,
)
from mars.files.formats.guessing import guess
from mars.files.source import Source
from mars.files.unpacking import MATLAB_4_START

_SIGNATURE_BYTES = 1024  # enough for every signature; that of tar, at byte 257, is the furthest in
_TOP_CHARACTERS = 1 << 16  # searching further would find marks below longer comments, and slow down every large file

MarkTest = Callable[[Source], object]  # its result is true if the file has the mark


class Format(NamedTuple):
    """A format that is read."""

    title: str  # for messages
    has_mark: MarkTest | None  # None for bare numbers
    read: Callable[[Source], Listing | Matrix]
    takes_columns: bool = False  # `--columns` chooses among its edges' attributes, or among its arrays


class Refused(NamedTuple):
    """A format that is not read, and what the user can do instead."""

    title: str
    has_mark: MarkTest | None
    advice: str


def _signature(pattern: bytes) -> MarkTest:
    """The file's first bytes must match."""
    return lambda source: re.match(pattern, source.data[:_SIGNATURE_BYTES], re.DOTALL)


def _at_start(pattern: str) -> MarkTest:
    """The text must begin with a match, however long that is."""
    return lambda source: re.match(pattern, source.text, re.IGNORECASE | re.VERBOSE)


def _near_top(pattern: str) -> MarkTest:
    """A match may stand anywhere near the top of the text."""
    return lambda source: re.search(pattern, _top(source), re.IGNORECASE | re.MULTILINE | re.VERBOSE)


def _top(source: Source) -> str:
    return source.text[:_TOP_CHARACTERS]


_CLAUSES = "it holds clauses, and only graphs, Ising problems and QUBOs are solved"
_AS_LP = "have a solver such as HiGHS, SCIP or Gurobi save the model as an LP file"
_AS_GRAPHML = "save the graph as GraphML, or as lines 'i j weight'"
_AS_EDGES = "write its edges as lines 'i j weight'"
_AS_CSV = "save the table as CSV"
_UNPACK = "unpack it first"

# The first format whose mark is found wins, so the order matters.
FORMATS: dict[str, Format | Refused] = {
    # Binary formats come first, since the tests for the others refuse a file that is not text.
    "numpy": Format("a NumPy file", arrays.has_mark, arrays.read, takes_columns=True),
    "hdf5": Refused("HDF5 or MATLAB 7.3", _signature(rb"\x89HDF|MATLAB 7\.3"), "save it with -v7, or as .npy"),
    "mat": Format("a MATLAB file", _signature(rb"MATLAB 5\.0"), matlab.read),
    "mat4": Format("a MATLAB 4 file", lambda source: MATLAB_4_START.match(source.data), matlab.read),
    "pickle": Refused("a pickle", _signature(rb"\x80[\x02-\x05]"), "loading one can run code; save it as .npy or JSON"),
    "xls": Refused("an old Office file", _signature(rb"\xd0\xcf\x11\xe0"), "save it as .xlsx or CSV"),
    "tar": Refused("a tar archive", _signature(rb".{257}ustar"), "unpack it and name one file"),
    "7z": Refused("a 7-Zip archive", _signature(rb"7z\xbc\xaf"), _UNPACK),
    "rar": Refused("a RAR archive", _signature(rb"Rar!\x1a"), _UNPACK),
    "zstd": Refused("a Zstandard file", _signature(rb"\x28\xb5\x2f\xfd"), _UNPACK),
    "parquet": Refused("a Parquet file", _signature(rb"PAR1[\0-\x08\x15]"), _AS_CSV),
    "arrow": Refused("an Arrow or Feather file", _signature(rb"ARROW1\0|FEA1\0"), _AS_CSV),
    "sqlite": Refused("an SQLite database", _signature(rb"SQLite format 3\0"), _AS_CSV),
    "r": Refused("a data file of R", _signature(rb"(?:RDX[23]\n)?X\n\0\0\0"), _AS_CSV),
    "pdf": Refused("a PDF document", _signature(rb"%PDF-\d"), _AS_CSV),
    "dimod": Refused("dimod's binary file", _signature(rb"DIMOD[A-Z]{2,3}"), "save the JSON of its to_serializable()"),
    # Text with a syntax of its own.
    "dot": Refused("Graphviz's DOT", _at_start(marks.DOT), _AS_GRAPHML),
    "gexf": Refused("GEXF", _near_top(marks.GEXF), _AS_GRAPHML),
    "mtx": Format("Matrix Market", lambda source: market.BANNER.match(source.text), market.read),
    "json": Format("JSON", _near_top(marks.JSON), json_file.read, takes_columns=True),
    "graphml": Format("GraphML", _near_top(marks.GRAPHML), graphs.read_graphml, takes_columns=True),
    "xml": Refused("XML or HTML", _near_top(marks.XML), "save the graph as GraphML or CSV"),
    "gml": Format("GML", lambda source: graphs.GML_START.search(_top(source)), graphs.read_gml, takes_columns=True),
    # Models for optimisers.
    "qplib": Format("a QPLIB file", lambda source: qplib.HEADER.search(_top(source)), qplib.read),
    "opb": Refused("a pseudo-Boolean OPB file", _at_start(marks.OPB), "write the model as an LP file"),
    "lp_solve": Refused(
        "lp_solve's own format", _at_start(marks.LP_SOLVE), "write the model as an LP file in CPLEX's format"
    ),
    "lp": Format("an LP file", lp.has_mark, lp.read),
    "mps": Refused("an MPS file", _near_top(marks.MPS), _AS_LP),
    "nl": Refused("AMPL's .nl file", _at_start(marks.AMPL_NL), _AS_LP),
    # Relatives of DIMACS's graphs, which must come before those.
    "wcnf": Refused("MaxSAT's WCNF", _at_start(marks.WCNF), _CLAUSES),
    "cnf": Refused("DIMACS CNF", _at_start(marks.CNF), _CLAUSES),
    "sat": Refused("a DIMACS formula", _at_start(marks.FORMULA), _CLAUSES),
    "clauses": Refused("WCNF or CNF without a 'p' line", clauses.is_bare_clauses, _CLAUSES),
    "network": Refused(
        "a DIMACS network for flows, paths or assignment",
        _at_start(marks.NETWORK),
        "for its largest cut, write its arcs as lines 'i j weight'",
    ),
    "hs": Refused(
        "a hitting set problem", _at_start(marks.HITTING_SET), "it holds sets, and a graph's edges are pairs"
    ),
    # Other formats for graphs and matrices.
    "pajek": Refused("a Pajek network", _near_top(marks.PAJEK), _AS_GRAPHML),
    "leda": Refused("a LEDA graph", _near_top(marks.LEDA), _AS_GRAPHML),
    "graph6": Refused("graph6 or sparse6", _at_start(marks.GRAPH6), _AS_GRAPHML),
    "stp": Refused("SteinLib's STP", _at_start(marks.STP), _AS_EDGES),
    "tsplib": Refused("a TSPLIB file", _near_top(marks.TSPLIB), _AS_EDGES),
    "hb": Refused("Harwell-Boeing", _near_top(marks.HARWELL_BOEING), "save it as Matrix Market"),
    # Lines of numbers, marked by a line `p` or by a comment.
    "qbsolv": Format("qbsolv", lambda source: source.is_qbsolv, dimacs.read_qbsolv),
    "dimacs": Format("DIMACS", lambda source: source.problem_line, dimacs.read_graph),
    "qoblib": Format("QOBLIB's QUBO", lambda source: source.settings.objective_offset is not None, orlib.read),
    "coo": Format("dimod's coordinates", lambda source: source.settings.vartype, edges.read_dimod_coordinates),
    # Bare numbers.
    "orlib": Format("a QUBO's upper triangle", None, orlib.read),
    "rudy": Format("rudy", None, edges.read_rudy),
    "edges": Format("an edge list", None, edges.read_edge_list),
    "matrix": Format("a matrix", None, matrix.read),
    "metis": Refused("a METIS graph", None, _AS_EDGES),
}


def recognise(source: Source, requested: str | None) -> Format:
    """Returns the file's format, or refuses one that is not read. `requested` is the key that `--format` stands for."""
    marked = _first_marked(source, requested)
    if marked is not None and (requested is None or _mark_overrules(marked, requested)):
        format = FORMATS[marked]
    else:
        format = FORMATS[requested or guess(source)]
    if isinstance(format, Refused):
        raise ValueError(f"this is {format.title}, which is not read; {format.advice}")
    return format


def _first_marked(source: Source, requested: str | None) -> str | None:
    for key, format in FORMATS.items():
        if key == "coo" and requested == "orlib":  # a comment on the vartype says less than the user has
            continue
        if format.has_mark is not None and format.has_mark(source):
            return key
    return None


def _mark_overrules(marked: str, requested: str) -> bool:
    """A mark wins over a request for bare numbers. NumPy's, and those of refused formats, win over any request."""
    return FORMATS[requested].has_mark is None or marked == "numpy" or isinstance(FORMATS[marked], Refused)
