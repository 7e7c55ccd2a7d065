"""Lines `i j weight` or `i j`: below a header `n m`, as rudy writes the G-set, below only n, or with no header."""

import re

import numpy as np

from mars.files import first_line
from mars.files.content import ISING, QUBO, Header, Listing, header_sizes, listing_of
from mars.files.source import Source

_PANDAS_DEFAULT_NAMES = re.compile(r"0(?:[,;]1(?:[,;]2)?|\t1\t2)\n")  # a line 0,1 or 0,1,2
_FEWEST_ROWS_FOR_AN_INDEX = 4  # fewer would bring the note to small graphs whose first column counts up by chance


def read_rudy(source: Source) -> Listing:
    """The first line is a header, and its count of the edges must be right."""
    rows = source.rows
    if rows.width == 3:  # --format edges would take this header for an edge, so it is not advised
        return listing_of(rows.rest, first_line.as_header(rows))
    n, edge_count = header_sizes(rows, 2, "vertices edges")
    header = Header(rows.line_of(0), n, edge_count, other_fix=", or add --format edges to ignore the count")
    return listing_of(rows.rest, header)


def read_edge_list(source: Source) -> Listing:
    """There need be no header. A first line that is shorter than the next is one, of which only n counts."""
    rows = source.rows
    if source.table.holds == "edges":
        return listing_of(rows)._replace(labels=source.table.labels)
    if rows.width < rows.rest.width <= 3:
        n, *_ = header_sizes(rows, rows.width, "vertices edges")
        return listing_of(rows.rest, Header(rows.line_of(0), n))
    if _first_line_is_in_doubt(source) and first_line.is_header(source):
        return read_rudy(source)
    listing = listing_of(rows)
    if not source.settings.vartype:  # dimod wrote such a file, and not pandas
        _note_signs_of_pandas(source, listing)
    return listing


def read_dimod_coordinates(source: Source) -> Listing:
    """A comment gives the vartype. Repeated pairs add up, as they do in dimod."""
    meaning = QUBO if source.settings.vartype == "BINARY" else ISING
    return read_edge_list(source)._replace(meaning=meaning._replace(merge="sum"))


def _first_line_is_in_doubt(source: Source) -> bool:
    """A first line as wide as the next is an edge if `guessing`, `--format edges` or dimod's comment has led here.

    `--format qubo-edges` does not settle it, since the user needs that option to say that the file is a QUBO.
    """
    if source.options.format == "qubo-edges" and not source.settings.vartype:
        return True
    return source.rows.rest.width == 2


def _note_signs_of_pandas(source: Source, listing: Listing) -> None:
    """pandas' default column names look like an edge, and its index without them looks like vertices."""
    if header := _PANDAS_DEFAULT_NAMES.match(source.uncommented):
        names = ",".join(filter(str.isdigit, header[0]))
        source.notes.append(f"line 1 is read as an edge; if it holds pandas' column names, add --columns {names}")
    elif source.rows.width == 3 and _could_be_index_and_ends(listing):
        source.notes.append("the first column is read as a vertex; if it is an index, add --columns 2,3")


def _could_be_index_and_ends(listing: Listing) -> bool:
    i, j, weights = listing.i, listing.j, listing.weights
    if len(i) < _FEWEST_ROWS_FOR_AN_INDEX or i[0] != 0 or (np.diff(i) != 1).any():
        return False
    weights_could_be_vertices = (weights == np.abs(np.rint(weights))).all() and weights.min() != weights.max()
    is_a_chain = (j[:-1] == i[1:]).all()  # whose first column also counts up
    return bool(weights_could_be_vertices and not is_a_chain)
