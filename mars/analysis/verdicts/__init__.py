"""The paper's checkable claims, and a verdict on each from stored results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from mars.analysis import paper
from mars.analysis.verdicts import checks, rules
from mars.analysis.verdicts.checks import Check
from mars.analysis.verdicts.rules import Outcome
from mars.store.cells import Cell, Section, record_energy

ALPHA = 0.05
METHOD = (
    "A claim is reproduced if all of its checks were made and hold, and not reproduced if any fails. "
    "Its intervals hold together with 95% confidence (Bonferroni): Student's or Welch's for means, "
    "Clopper and Pearson's for rates."
)
_NAMES = {"sa": "SA", "nmfa": "NMFA", "simcim": "SimCIM"}
_MAIN, _GSET, _STEPS = ("table1", "table2"), ("table3", "table4"), ("table5", "table6", "table7")
_PAIRS = len(paper.MAIN_INSTANCES) * len(paper.BASELINES)


@dataclass(frozen=True)
class Verdict:
    claim: str
    rule: str
    evidence: tuple[str, ...]  # names of sections
    checks: list[Check]
    expected: int  # checks, had everything been run

    @property
    def outcome(self) -> Outcome:
        return rules.overall((check.outcome for check in self.checks), len(self.checks) >= self.expected)


class _Evidence:
    def __init__(self, sections: dict[str, Section]) -> None:
        self.sections = sections

    def cells(self, names: Sequence[str], solver: str) -> list[Cell]:
        found = (cell for name in names if name in self.sections for cell in self.sections[name].cells)
        return [cell for cell in found if cell.solver == solver and cell.series]

    def pairs(self, names: Sequence[str]) -> list[tuple[Cell, Cell]]:
        others = [cell for solver in paper.BASELINES for cell in self.cells(names, solver)]
        return [(a, b) for a in self.cells(names, "mars") for b in others if a.instance == b.instance]

    def by_instance(self, names: Sequence[str], solver: str) -> list[list[Cell]]:
        cells = self.cells(names, solver)
        groups = ([c for c in cells if c.instance == instance] for instance in dict.fromkeys(c.instance for c in cells))
        return [group for group in groups if len(group) > 1]

    def verdict(
        self,
        claim: str,
        rule: str,
        names: Sequence[str],
        check: Callable[..., Check],
        cases: Sequence[Any],
        expected: int,
    ) -> Verdict:
        made = [check(*case, ALPHA / len(cases)) for case in cases]
        return Verdict(claim, rule, tuple(name for name in names if name in self.sections), made, expected)

    def each_cell(self, claim: str, rule: str, names: Sequence[str], solver: str, check: Any, column: str) -> Verdict:
        def counts(cell: paper.Printed) -> bool:
            return bool(cell.text[column]) and not (column == "mean" and "repeated-mean" in cell.slips)

        printed = [c for c in paper.printed() if f"table{c.table}" in names and c.solver == solver and counts(c)]
        cases = [(cell,) for cell in self.cells(names, solver) if counts(paper.of(cell))]
        return self.verdict(claim, rule, names, check, cases, len(printed))


def judge(sections: dict[str, Section]) -> list[Verdict]:
    evidence = _Evidence(sections)
    return [*_comparisons(evidence), *_figures(evidence), *_sensitivity(evidence)]


def _comparisons(e: _Evidence) -> Iterator[Verdict]:
    rule = "On each instance, against each baseline, the interval of MARS's lead in the best over seeds is above 0."
    claim, pairs = "MARS is better than SA, NMFA and SimCIM", e.pairs(["compare"])
    yield e.verdict(f"{claim}, in equal time", rule, ["compare"], checks.better_in_equal_time, pairs, _PAIRS)
    rule = (
        "At least three MARS runs beat the best of a baseline that had the paper's full counts. It fails where three "
        "runs of a baseline reach the best of a MARS that had them. Three hits repeat with probability 0.95."
    )
    yield e.verdict(f"{claim}, on the paper's terms", rule, _MAIN, checks.better_best, e.pairs(_MAIN), _PAIRS)
    claim = "MARS is faster than SA, NMFA and SimCIM"
    rule = "The interval of MARS's TTS99 to 99.9% of the record lies below each baseline's."
    cases = [(a, b, record_energy(a.instance, e.sections)) for a, b in pairs]
    yield e.verdict(f"{claim}, to a common target", rule, ["compare"], checks.sooner_at_target, cases, _PAIRS)
    rule = (
        "The range of MARS's time per run (±25% if there is one sample) lies below each baseline's. "
        "It can fail only against a baseline that made the paper's steps."
    )
    yield e.verdict(f"{claim}, per run", rule, _MAIN, checks.quicker_run, e.pairs(_MAIN), _PAIRS)


def _figures(e: _Evidence) -> Iterator[Verdict]:
    def same_mean(cell: Cell, alpha: float) -> Check:
        return checks.same_mean(cell, record_energy(cell.instance, e.sections), alpha)

    rule = (
        f"At the paper's steps, the interval of our mean lies within {checks.SAME_GRAPH:.1%} of the paper's. "
        f"SK matrices are other draws, so there mean/best must lie within {checks.OTHER_DRAW:.0%}. "
        "It fails if it lies wholly outside, on either side."
    )
    yield e.each_cell("MARS's means in Tables 1–2", rule, _MAIN, "mars", same_mean, "mean")
    for solver, name in _NAMES.items():
        yield e.each_cell(f"{name}'s means in Tables 1–2 and 5–7", rule, _MAIN + _STEPS, solver, same_mean, "mean")
    rule = (
        "The paper gives no windows, so the interval of our mean need only exceed its mean less "
        f"{checks.SAME_GRAPH:.1%}."
    )
    yield e.each_cell("MARS's means on the G-set", rule, _GSET, "mars", checks.as_good_a_mean, "mean")
    for where, names, counts in (
        ("in Table 2", ["table2"], ""),
        ("on the G-set", _GSET, " Its runs are taken as 10,000, or 1/P if more."),
    ):
        rule = (
            "Some run reaches the paper's best. It fails if none does and our rate is clearly below the "
            f"paper's.{counts}"
        )
        yield e.each_cell(f"MARS's best cuts {where}", rule, names, "mars", checks.best_cut, "best")
        rule = (
            "The interval of our rate of reaching the paper's best lies above half of the paper's P. "
            f"It fails if it lies below half of the lower end of the paper's interval.{counts}"
        )
        yield e.each_cell(f"MARS's success rates {where}", rule, names, "mars", checks.success_rate, "p")


def _sensitivity(e: _Evidence) -> Iterator[Verdict]:
    rule = (
        "Among graphs of up to 2000 vertices, where all families occur alike, the interval of the planar graphs' "
        "excess gap of f_best to the best known is above 0, against random graphs and against tori."
    )
    small = [cell for cell in e.cells(_GSET, "mars") if cell.instance.n <= 2000]
    planar, *others = ([c for c in small if c.instance.family == family] for family in ("planar", "random", "torus"))
    cases = [(planar, cells) for cells in others if planar and cells]
    yield e.verdict("Planar graphs are MARS's weak family", rule, _GSET, checks.planar_is_weaker, cases, 2)
    rule = f"On each matrix the interval of the best window's gain over the worst is above {checks.WINDOW_EFFECT:.0%}."
    groups = [(cells,) for cells in e.by_instance(["table9"], "mars")]
    yield e.verdict("The temperature window matters", rule, ["table9"], checks.window_matters, groups, 3)
    rule = (
        f"On each matrix the interval of the mean's gain from 1000 to 100,000 steps is below {checks.LITTLE_GAIN:.1%}, "
        "which is just above the largest such gain in the paper's own tables."
    )
    for solver in ("nmfa", "simcim"):
        ends = [(cells[0], cells[-1]) for cells in e.by_instance(_STEPS, solver)]
        yield e.verdict(f"{_NAMES[solver]} gains little from more steps", rule, _STEPS, checks.gains_little, ends, 3)
