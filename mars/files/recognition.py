"""How each format is recognised, and what it takes to read it."""

import re
from collections.abc import Callable
from typing import NamedTuple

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
from mars.files.unpacking import MATLAB_4

_START = 1 << 16  # characters in which a format shows itself


class Format(NamedTuple):
    title: str
    marked: Callable[[Source], object] | None  # None for bare numbers, which are told apart by their shape
    read: Callable[[Source], Listing | Matrix] | str  # or what to do, since it cannot be read
    attributes: bool = False  # `--columns` chooses among its edges' attributes, or its arrays


def _bytes(pattern: bytes) -> Callable[[Source], object]:
    return lambda source: re.match(pattern, source.data[:1024], re.DOTALL)


def _text(pattern: str) -> Callable[[Source], object]:
    return lambda source: re.search(pattern, source.text[:_START], re.IGNORECASE | re.MULTILINE)


def _start(pattern: str) -> Callable[[Source], object]:
    """What the text begins with, however long its comments or its first statement are."""
    return lambda source: re.match(pattern, source.text, re.IGNORECASE)


def _p_line(kinds: str, rest: str = r"[ \t]+\d+[ \t]+\d") -> Callable[[Source], object]:
    """DIMACS's line `p KIND …`, after its comments. An edge from a vertex called p has at most one number."""
    return _start(rf"(?:\s*+(?:c|[#%]).*+)*+\s*+p[ \t]+(?:{kinds}){rest}")


_CLAUSES = "it holds clauses, and only graphs, Ising problems and QUBOs are solved"
_AS_LP = "have a solver such as HiGHS, SCIP or Gurobi save the model as an LP file"
_AS_GRAPHML = "save the graph as GraphML, or as lines 'i j weight'"
_AS_EDGES = "write its edges as lines 'i j weight'"
_AS_CSV = "save the table as CSV"
_UNPACK = "unpack it first"
_OPB = r"\s*\*\s*#variable=|(?:\s*+\*.*+)*+\s*+(?:(?:min|max):\s*|soft:.*\s*)?(?:\[\d+\]\s*)?[+-]?\d+\s+~?x\d+\b[^;]*+;"
_LP_SOLVE = r"(?:\s*+(?:/\*(?s:.*?)\*/|//.*+))*+\s*+m(?:in|ax)(?:imi[sz]e)?\s*:[^;\\]*+;"
_DOT = r"""(?:\s*+(?:/\*(?s:.*?)\*/|//.*+))*+\s*+(?:strict\s+)?(?:di)?graph\s*(?:\w+|"[^"]*")?\s*\{"""
_PAJEK = r"""^\*vertices\s+\d+.*\n\s*(?:\d+[ \t]+["a-z]|\d+[ \t]+\d+[ \t]+\d*\.|\*\w+list)"""
# The first whose mark fits. Binary formats come first, since the others need the text.
FORMATS = {
    "numpy": Format(
        "a NumPy file", lambda source: source.data.startswith(arrays.SIGNATURES), arrays.read, attributes=True
    ),
    "hdf5": Format("HDF5 or MATLAB 7.3", _bytes(rb"\x89HDF|MATLAB 7\.3"), "save it with -v7, or as .npy"),
    "mat": Format("a MATLAB file", _bytes(rb"MATLAB 5\.0"), matlab.read),
    "mat4": Format("a MATLAB 4 file", lambda source: MATLAB_4.match(source.data), matlab.read),
    "pickle": Format("a pickle", _bytes(rb"\x80[\x02-\x05]"), "loading one can run code; save it as .npy or JSON"),
    "xls": Format("an old Office file", _bytes(rb"\xd0\xcf\x11\xe0"), "save it as .xlsx or CSV"),
    "tar": Format("a tar archive", _bytes(rb".{257}ustar"), "unpack it and name one file"),
    "7z": Format("a 7-Zip archive", _bytes(rb"7z\xbc\xaf"), _UNPACK),
    "rar": Format("a RAR archive", _bytes(rb"Rar!\x1a"), _UNPACK),
    "zstd": Format("a Zstandard file", _bytes(rb"\x28\xb5\x2f\xfd"), _UNPACK),
    "parquet": Format("a Parquet file", _bytes(rb"PAR1[\0-\x08\x15]"), _AS_CSV),
    "arrow": Format("an Arrow or Feather file", _bytes(rb"ARROW1\0|FEA1\0"), _AS_CSV),
    "sqlite": Format("an SQLite database", _bytes(rb"SQLite format 3\0"), _AS_CSV),
    "r": Format("a data file of R", _bytes(rb"(?:RDX[23]\n)?X\n\0\0\0"), _AS_CSV),
    "pdf": Format("a PDF document", _bytes(rb"%PDF-\d"), _AS_CSV),
    "dimod": Format("dimod's binary file", _bytes(rb"DIMOD[A-Z]{2,3}"), "save the JSON of its to_serializable()"),
    "dot": Format("Graphviz's DOT", _start(_DOT), _AS_GRAPHML),
    "gexf": Format("GEXF", _text(r"<gexf\s"), _AS_GRAPHML),
    "mtx": Format("Matrix Market", lambda source: market.BANNER.match(source.text), market.read),
    "json": Format("JSON", _text(r'\A\s*(?:\{\s*["}]|\[\s*[\[{"])'), json_file.read, attributes=True),
    "graphml": Format("GraphML", _text(r"<graphml\b"), graphs.graphml, attributes=True),
    "xml": Format("XML or HTML", _text(r"\A\s*<(?:\?xml|!doctype|html)"), "save the graph as GraphML or CSV"),
    "gml": Format("GML", lambda source: graphs.GML.search(source.text[:_START]), graphs.gml, attributes=True),
    "qplib": Format("a QPLIB file", lambda source: qplib.HEAD.search(source.text[:_START]), qplib.read),
    "opb": Format("a pseudo-Boolean OPB file", _start(_OPB), "write the model as an LP file"),
    "lp_solve": Format("lp_solve's own format", _start(_LP_SOLVE), "write the model as an LP file in CPLEX's format"),
    "lp": Format("an LP file", lp.is_marked, lp.read),
    "mps": Format("an MPS file", _text(r"^[ \t]*ROWS[ \t]*\n(?:\s*+\*.*+)*+\s*[NELG]\s"), _AS_LP),
    "nl": Format("AMPL's .nl file", _start(r"g\d+(?: \d+)+\s*# problem"), _AS_LP),
    "wcnf": Format("MaxSAT's WCNF", _p_line("wcnf"), _CLAUSES),
    "cnf": Format("DIMACS CNF", _p_line(r"\w*cnf\+?|knf"), _CLAUSES),
    "sat": Format("a DIMACS formula", _p_line(r"dnf[ \t]+\d+[ \t]+\d|sat\w*[ \t]+\d+\s*[*+-]?\(", ""), _CLAUSES),
    "clauses": Format("WCNF or CNF without a 'p' line", clauses.is_headless, _CLAUSES),
    "network": Format(
        "a DIMACS network for flows, paths or assignment",
        _p_line("max|min|sp|asn", r"[ \t]+\d+[ \t]+\d+(?:\s++[cn]\b.*+)*+\s++a[ \t]"),
        "for its largest cut, write its arcs as lines 'i j weight'",
    ),
    "hs": Format("a hitting set problem", _p_line("hs"), "it holds sets, and a graph's edges are pairs"),
    "pajek": Format("a Pajek network", _text(_PAJEK), _AS_GRAPHML),
    "leda": Format("a LEDA graph", _text(r"^LEDA\.GRAPH$"), _AS_GRAPHML),
    "graph6": Format("graph6 or sparse6", _start(r">>(?:graph|sparse|digraph)6<<"), _AS_GRAPHML),
    "stp": Format("SteinLib's STP", _start(r"33D32945 "), _AS_EDGES),
    "tsplib": Format("a TSPLIB file", _text(r"^NODE_COORD_SECTION|^EDGE_\w+_SECTION[\d\s.+-]*+EOF"), _AS_EDGES),
    "hb": Format("Harwell-Boeing", _text(r"^[RCPI][SUHZR][AE](?: +\d+){3,4} *\n\(\d+I"), "save it as Matrix Market"),
    "qbsolv": Format("qbsolv", lambda source: (line := source.problem_line) and line[1] == "qubo", dimacs.qbsolv),
    "dimacs": Format("DIMACS", lambda source: source.problem_line, dimacs.graph),
    "qoblib": Format("QOBLIB's QUBO", lambda source: source.settings.objective_offset is not None, orlib.read),
    "coo": Format("dimod's coordinates", lambda source: source.settings.vartype, edges.coordinates),
    "orlib": Format("a QUBO's upper triangle", None, orlib.read),
    "rudy": Format("rudy", None, edges.rudy),
    "edges": Format("an edge list", None, edges.edges),
    "matrix": Format("a matrix", None, matrix.read),
    "metis": Format("a METIS graph", None, _AS_EDGES),
}


def recognise(source: Source, named: str | None) -> Format:
    """A file's own mark wins over a `named` format that has none. That of a format that is not read always wins."""
    for key, format in FORMATS.items():
        if format.marked is None or (named == "orlib" and key == "coo") or not format.marked(source):
            continue
        if named is None or FORMATS[named].marked is None or key == "numpy" or isinstance(format.read, str):
            return format
        break
    return FORMATS[named or guess(source)]
