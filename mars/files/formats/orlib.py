"""The QUBOs of OR-Library, MQLib, Biq Mac and QOBLIB: `n m`, then the upper triangle of a symmetric Q."""

from mars.files import counts
from mars.files.content import QUBO, Listing, listing, sizes
from mars.files.rows import Rows
from mars.files.source import Source

MINIMISED = QUBO._replace(pairs=2)
MAXIMISED = MINIMISED._replace(maximize=True)


def read(source: Source) -> Listing:
    """OR-Library's files start with the number of problems that they hold."""
    rows, number = source.rows, source.options.number
    count, rows = (sizes(rows, 1, "problems")[0], rows.rest) if len(rows.head) == 1 else (1, rows)
    has_flag = count == 1 and counts.fits(rows)
    if len(rows.head) > 2 and not has_flag:
        raise ValueError(_without_header(rows, source))
    said = source.options.format in ("qubo", "qubo-min") or source.settings.objective_offset is not None
    if not said or (number is None and count > 1) or not 1 <= (1 if number is None else number) <= count:
        raise ValueError(
            f"it holds {count} QUBO(s); choose with --format qubo:1 to qubo:{count} if they are maximised, as "
            "OR-Library's are, or with --format qubo-min:1 and so on if they are minimised, as Biq Mac's are"
        )
    for _ in range((number or 1) - 1):
        rows = rows.rest.split(sizes(rows, 2, "variables entries")[1])[1]
    n, m = counts.claimed(rows) if has_flag else sizes(rows, 2, "variables entries")
    found = listing(rows.rest.split(m)[0] if (number or 1) < count else rows.rest, n, m, rows.line(0))
    return found._replace(meaning=MINIMISED)


def _without_header(rows: Rows, source: Source) -> str:
    """The formats that take such lines."""
    width = len(rows.head)
    holds = source.table.holds
    is_square = sum(1 for _ in rows.words()) == width
    fixes = []
    if width == 3 and holds != "matrix":
        fixes.append("for terms 'i j q' use --format qubo-edges, which counts each pair once")
    if (width > 3 or is_square) and holds != "edges":
        fixes.append("for a matrix use --format qubo-matrix")
    maximize = ", with --maximize" if source.options.format == "qubo" else ""
    return f"line {rows.line(0)}: expected the header 'variables entries'; {', or '.join(fixes)}{maximize}"
