"""The marks in one of Tables 1-9, and the notes under it that explain them.

A slip of the paper (see `paper.SLIPS`) gets a letter, such as [a]. In a table that was resumed on another machine, the
times from every machine but the main one get a mark, such as [M2].
"""

from collections import Counter
from collections.abc import Collection
from string import ascii_lowercase

from mars.papers.mars import paper
from mars.store.cells import Cell


class Footnotes:
    def __init__(self, cells: list[Cell]) -> None:
        self._cells = cells
        slips = dict.fromkeys(slip for cell in cells for slip in paper.of(cell).slips)
        self._letters = dict(zip(slips, ascii_lowercase, strict=False))
        machines = [machine for machine, _ in Counter(cell.timed_on for cell in cells).most_common()]
        self._main_machine = machines[0]
        self._machine_marks = {machine: f" [M{number}]" for number, machine in enumerate(machines[1:], start=2)}

    def slip_marks(self, cell: Cell, among: Collection[str] = paper.SLIPS) -> str:
        """Returns the letters of a cell's slips, or of those that are `among` the given ones."""
        letters = [self._letters[slip] for slip in paper.of(cell).slips if slip in among]
        return f" [{','.join(letters)}]" if letters else ""

    def machine_mark(self, cell: Cell) -> str:
        return self._machine_marks.get(cell.timed_on, "")

    def on_slips(self) -> list[str]:
        return [f"[{letter}] {paper.SLIPS[slip]}" for slip, letter in self._letters.items()]

    def on_times(self) -> list[str]:
        """Says what the times mean and, if more than one machine took part, which of them measured each."""
        notes = [self._on_clock()]
        if self._machine_marks or any(cell.series[0].machine != self._main_machine for cell in self._cells):
            others = "".join(f";{mark} marks those from {machine}" for machine, mark in self._machine_marks.items())
            notes.append(f"Our times are from {self._main_machine}{others}.")
        return notes

    def _on_clock(self) -> str:
        first = self._cells[0]
        ours = "Our time is per run on one thread: wall time × threads / runs, without compiling or loading."
        if paper.of(first).text["minutes"]:
            theirs = "The paper's is from its own machine, converted from minutes."
        else:
            theirs = "The paper's is from its own machine."
        if all("timing" in cell.info for cell in self._cells):
            clock = f"Clock: asv; the median ± half the range of {len(first.seconds)} samples."
        else:
            clock = "Clock: the harness's own."
        return f"{ours} {theirs} {clock}"
