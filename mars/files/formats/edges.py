"""Edge lists: with rudy's header `n m` or `n m flag`, with a line that holds only n, or with none."""

import re

import numpy as np

from mars.files import counts
from mars.files.content import ISING, QUBO, Listing, listing, sizes
from mars.files.source import Source


def rudy(source: Source) -> Listing:
    rows = source.rows
    if len(rows.head) == 3:  # which --format edges would take for an edge
        n, m = counts.claimed(rows)
        return listing(rows.rest, n, m, rows.line(0))
    n, m = sizes(rows, 2, "vertices edges")
    return listing(rows.rest, n, m, rows.line(0), ", or add --format edges to ignore the count")


def edges(source: Source) -> Listing:
    rows, table = source.rows, source.table
    if table.holds == "edges":
        return listing(rows, None)._replace(labels=table.labels)
    if len(rows.head) < len(rows.rest.head) <= 3:
        return listing(rows.rest, sizes(rows, len(rows.head), "vertices edges")[0], header=rows.line(0))
    # With --format edges the user has said that a first line as wide as the others is an edge.
    is_open = source.options.format == "qubo-edges" and not source.settings.vartype
    if (is_open or len(rows.rest.head) == 2) and counts.is_header(source):
        return rudy(source)
    found = listing(rows, None)
    _doubt_pandas(source, found)
    return found


def coordinates(source: Source) -> Listing:
    """dimod's, under a comment that gives the vartype. It adds up repeated pairs."""
    meaning = QUBO if source.settings.vartype == "BINARY" else ISING
    return edges(source)._replace(meaning=meaning._replace(merge="sum"))


def _doubt_pandas(source: Source, found: Listing) -> None:
    """Its default column names, and its index without them, look like data."""
    if source.settings.vartype:
        return
    if first := re.match(r"0(?:[,;]1(?:[,;]2)?|\t1\t2)\n", source.plain):
        names = ",".join(re.findall(r"\d", first[0]))
        source.notes.append(f"line 1 is read as an edge; if it holds pandas' column names, add --columns {names}")
        return
    ascends = len(source.rows.head) == 3 and len(found.u) > 3 and found.u[0] == 0 and (np.diff(found.u) == 1).all()
    if (
        ascends
        and (found.w == np.abs(np.rint(found.w))).all()
        and np.ptp(found.w)
        and (found.v[:-1] != found.u[1:]).any()
    ):
        source.notes.append("the first column is read as a vertex; if it is an index, add --columns 2,3")
