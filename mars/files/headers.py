"""What a sample of a table's rows says of its first line and its first column."""

from collections.abc import Sequence

from mars.files.margins import is_total
from mars.files.rows import is_number
from mars.objects import columns
from mars.objects.labels import canonical

SAMPLE = 40  # lines from each end


def are_names(body: list[list[str]], places: Sequence[int]) -> bool:
    """A few words among numbers are typing errors, and words before all numbers are titles."""
    words = [[not is_number(row[k]) for k in places] for row in body if len(row) > max(places)]
    wordy = [any(row) for row in words]
    if not wordy or (not wordy[-1] and wordy == sorted(wordy, reverse=True)):
        return False
    return 3 * sum(map(sum, words)) > 2 * len(words)


def _counts(body: list[list[str]]) -> bool:
    start = [row[0] for row in body[:10]]
    return any(start == [str(base + k) for k in range(len(start))] for base in (0, 1))


def _labels_rows(names: Sequence[str], body: list[list[str]]) -> bool:
    """Totals have no say, so that a matrix with a row or a column of them is still known for one."""
    firsts = [canonical(row[0]) for row in body if not is_total(row[0])]
    across = [canonical(name) for name in names if not is_total(name)]
    return (
        bool(firsts)
        and set(firsts) <= set(across)
        and len(firsts) >= min(len(across), SAMPLE // 2)
        and len(set(firsts[:9])) == len(firsts[:9])
    )


def lacks_its_corner(row: list[str], below: list[list[str]], line: str) -> bool:
    """R, which quotes, and tables that are aligned with blanks leave out the cell above the index."""
    indexed = line[0] in '" ' and bool(columns.ends(row)) and _counts(below)
    return indexed or (not all(map(is_number, row)) and _labels_rows(row, below))


def is_header(row: list[str], below: list[list[str]]) -> bool:
    if not row[0] or (not is_number(row[0]) and _labels_rows(row[1:], below) and all(map(is_number, below[0][1:]))):
        return True
    if any(map(is_number, row)):
        return False
    if pair := columns.ends(row):
        return not any(row[k] in other for k in pair for other in below)  # or else they are vertices called u and v
    # Words above a column of numbers. Of several such lines the last holds the names.
    return (
        len(below[0]) <= len(row)
        and any(map(is_number, below[0]))
        and any(all(is_number(other[k]) for other in below if len(other) > k) for k in range(len(below[0])))
    )


def is_matrix(names: list[str] | None, body: list[list[str]], numeric: list[bool], expected: bool) -> bool:
    """Whether it is one with labels down its first column. A narrow one could as well be edges beside an index."""
    size = len(numeric) - 1
    if names is None and not numeric[0] and all(numeric[1:]) and _has_a_margin(body, size):
        return True
    if not all(numeric[1:]) or not (len(body) == size or min(len(body), size) >= SAMPLE):
        return False
    if names and _labels_rows(names[1:], body):
        return size > 3 or expected or not _counts(body) or _is_hollow(body) or _is_mirrored(body)
    if numeric[0] and not (names and columns.is_index(names[0])):
        return False
    edges = names and (columns.ends(names) or any(map(columns.is_weight, names)))
    return expected or _is_hollow(body) or (size > 3 and not edges)


def _has_a_margin(body: list[list[str]], size: int) -> bool:
    """Whether it is a graph's matrix with one row or column too many, which its reader then names."""
    side = min(len(body), size)
    return side > 2 and abs(len(body) - size) == 1 and _is_hollow(body[:side]) and _is_mirrored(body[:side])


def _is_hollow(body: list[list[str]]) -> bool:
    return all(not row[k].strip("0.,-") for k, row in enumerate(body, 1))


def _is_mirrored(body: list[list[str]]) -> bool:
    return all(row[j + 1] == body[j][i + 1] for i, row in enumerate(body) for j in range(i))


def says_nothing(names: list[str], body: list[list[str]], numeric: list[bool]) -> bool:
    """Whether the numbers below mean the same without these words."""
    if all(numeric) and len(body) == len(names) and _is_hollow([["", *row] for row in body]):
        return True  # a matrix, whatever its columns are called
    if columns.ends(names) or not all(numeric) or columns.is_index(names[0]):
        return False
    if len(names) > 3:
        sides = (len(names), len(names) - 1) if is_total(names[-1]) else (len(names),)
        return len(body) in sides or len(body) >= SAMPLE <= len(names)  # a matrix
    return not any(map(columns.is_weight, names[:2])) and not any(map(columns.is_index, names))
