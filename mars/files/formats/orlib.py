"""The QUBOs of OR-Library, MQLib, Biq Mac and QOBLIB: `n m`, then m entries of the upper triangle of a symmetric Q.

A file of OR-Library starts with the number of problems that it holds, and these follow one another.
"""

from mars.files import first_line
from mars.files.content import QUBO, Header, Listing, header_sizes, listing_of
from mars.files.rows import Rows
from mars.files.source import Source

MINIMISED = QUBO._replace(counts_pairs_twice=True)
MAXIMISED = MINIMISED._replace(maximize=True)


def read(source: Source) -> Listing:
    rows = source.rows
    problem_count = 1
    if rows.width == 1:
        (problem_count,) = header_sizes(rows, 1, "problems")
        rows = rows.rest
    has_long_header = problem_count == 1 and first_line.counts_the_body(rows)  # such as `n m 0`
    if rows.width > 2 and not has_long_header:
        raise _missing_header_error(rows, source)

    chosen = _chosen_problem(source, problem_count)
    for _ in range(chosen - 1):
        _, rows = _split_off_entries(rows)
    header = first_line.as_header(rows) if has_long_header else _header(rows)
    if chosen < problem_count:
        entries, _ = _split_off_entries(rows)
    else:
        entries = rows.rest  # all that is left, so that a surplus of lines is noticed
    return listing_of(entries, header)._replace(meaning=MINIMISED)


def _header(rows: Rows) -> Header:
    n, entry_count = header_sizes(rows, 2, "variables entries")
    return Header(rows.line_of(0), n, entry_count)


def _split_off_entries(rows: Rows) -> tuple[Rows, Rows]:
    """Takes rows that start with a header. Returns that problem's entries, and the problems after it."""
    _, entry_count = header_sizes(rows, 2, "variables entries")
    return rows.rest.split(entry_count)


def _chosen_problem(source: Source, problem_count: int) -> int:
    """Returns the problem's number, counted from 1. It must also be known whether to maximise or to minimise."""
    sense_is_known = source.options.format in ("qubo", "qubo-min") or source.settings.objective_offset is not None
    number = source.options.problem_number
    if number is None and problem_count == 1:
        number = 1
    if not sense_is_known or number is None or not 1 <= number <= problem_count:
        raise ValueError(
            f"it holds {problem_count} QUBO(s); choose with --format qubo:1 to qubo:{problem_count} if they are "
            "maximised, as OR-Library's are, or with --format qubo-min:1 and so on if they are minimised, as Biq Mac's "
            "are"
        )
    return number


def _missing_header_error(rows: Rows, source: Source) -> ValueError:
    """The error names the formats that would take these lines."""
    holds = source.table.holds
    is_square = sum(1 for _ in rows.words()) == rows.width
    fixes = []
    if rows.width == 3 and holds != "matrix":
        fixes.append("for terms 'i j q' use --format qubo-edges, which counts each pair once")
    if (rows.width > 3 or is_square) and holds != "edges":
        fixes.append("for a matrix use --format qubo-matrix")
    advice = ", or ".join(fixes)
    if source.options.format == "qubo":
        advice += ", with --maximize"
    return ValueError(f"line {rows.line_of(0)}: expected the header 'variables entries'; {advice}")
