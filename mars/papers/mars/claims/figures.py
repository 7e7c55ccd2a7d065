"""Claims that are figures: do ours match the paper's?"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mars.analysis import rules, statistics
from mars.analysis.rules import Change, Check, Need, Outcome, Verdict
from mars.analysis.statistics import Interval
from mars.analysis.wording import shown
from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence, printed_cells
from mars.papers.mars.paper import Printed
from mars.store.cells import DRAWS, Cell

SAME_GRAPH = 0.3  # per cent
# About three times the scatter of a mean from matrix to matrix, since the paper's one matrix is a draw too.
OTHER_DRAW = {"SK500": 2.8, "SK1000": 1.4, "SK2000": 0.85}
_EARLIER_DRAW = 1.0  # per cent, at every size
FACTOR = 2  # between rates that match
_OFTEN = 100  # of the paper's hits, from which its P is known well enough to be tested alone
_MEANS = f"Our mean cut is within {SAME_GRAPH}% of the paper's."
_WITH_SK = (
    f"{_MEANS} On SK, our mean energy over several matrices is within three times their scatter of that on its one: "
    f"{', '.join(f'{margin:g}% on {name}' for name, margin in OTHER_DRAW.items())}."
)
_MARGINS = (
    f"At first the margin on SK was {_EARLIER_DRAW:g}% at every size. Now it follows the scatter that we measured "
    f"between matrices: {', '.join(f'{margin:g}% on {name}' for name, margin in OTHER_DRAW.items())}."
)


def excess(cells: Sequence[Cell], alpha: float = 0.05) -> Interval:
    """By how many per cent our mean is better than the paper's. On SK the draw is the sampling unit."""
    printed, records = paper.of(cells[0]), cells[0].series[0].records
    if printed.is_sk:
        ours = statistics.mean([cell.mean for cell in cells], alpha)
    else:
        ours = statistics.stratified_mean(cells[0].instance.value(records["energy"]), records["start"], alpha)
    return ours.mapped(100 / (printed.number("mean") or 1), -100)


def paper_hits(cell: Cell) -> int:
    """Our runs that reach the paper's best cut."""
    return cell.series[0].hits(cell.instance.energy(paper.of(cell).number("best") or 0))


def subject(printed: Printed) -> str:
    setting = f", {printed.steps:,} steps" if printed.steps else ""
    setting += ", window [{:g}, {:g}]".format(*printed.window) if printed.table == 9 and printed.window else ""
    return f"Table {printed.table}, {printed.instance}{setting}"


def _same_mean(cells: Sequence[Cell], margins: Mapping[str, float], alpha: float) -> Check:
    printed, found, steps = paper.of(cells[0]), excess(cells, alpha), cells[0].steps
    detail = f"ours is {shown(found, '+.2f')}% from the paper's {printed.number('mean'):g}"
    detail += f", over {len(cells)} draw(s)" if printed.is_sk else ""
    if steps and printed.steps and steps < printed.steps:
        need = Need("steps", cells, printed.steps / steps * (max(1, 6 / len(cells)) if printed.is_sk else 1))
        return Check(subject(printed), Outcome.OPEN, f"{detail}, but at only {steps:,} steps", [need])
    ruling = rules.within(found, margins.get(printed.instance, SAME_GRAPH))
    return rules.check(subject(printed), ruling, detail, "draws" if printed.is_sk else "runs", *cells)


def _means(
    e: Evidence, tables: Sequence[int], solver: str, margins: Mapping[str, float] = OTHER_DRAW
) -> tuple[list[Check], int]:
    wanted = [cell for cell in printed_cells(tables, solver) if cell.has_mean and cell.basis != "fitted"]
    alpha = rules.alpha_of(len(wanted))
    return [_same_mean(cells, margins, alpha) for cells in map(e.repeats, wanted) if cells], len(wanted)


def _means_with_sk(
    e: Evidence, topic: str, name: str, claim: str, rule: str, tables: Sequence[int], solver: str
) -> Verdict:
    verdict = Verdict(topic, name, claim, rule, e.present(*tables, DRAWS), *_means(e, tables, solver))
    earlier_checks, _ = _means(e, tables, solver, dict.fromkeys(OTHER_DRAW, _EARLIER_DRAW))
    return replace(verdict, changes=[Change("the SK margins", _MARGINS, replace(verdict, checks=earlier_checks))])


def _theirs(printed: Printed) -> float:
    return (printed.number("p") or 0) * printed.full_runs


def _rate(name: str, cells: Sequence[Cell], alpha: float) -> Check:
    """The maximum of a series is biased, but the hits that a second series scores on it average the first's count."""
    shares = np.array([cell.runs / paper.of(cell).full_runs for cell in cells])
    theirs = np.array([_theirs(paper.of(cell)) for cell in cells])
    hits, expected = sum(map(paper_hits, cells)), float(shares @ theirs)
    # Unequal shares of the paper's runs give its hits unequal weights, and so a smaller effective number.
    ratio = statistics.rate_ratio(hits, expected, expected**2 / (shares**2 @ theirs), alpha)
    detail = f"{hits:,} runs reach the paper's best where its P predicts {expected:,.1f}: ratio {shown(ratio, '.2f')}"
    return rules.check(name, rules.within(rules.logarithm(ratio), math.log(FACTOR)), detail, "runs", *cells)


def _rates(e: Evidence) -> Iterator[Verdict]:
    graphs = [cell for cell in printed_cells((2, 3, 4), "mars") if cell.basis in ("printed", "shared")]
    often = [cell for cell in graphs if _theirs(cell) >= _OFTEN]
    rare = [cells[0] for printed in graphs if printed not in often for cells in [e.repeats(printed)] if cells]
    rule = (
        f"Summed over the {len(graphs) - len(often)} series whose best the paper hit fewer than {_OFTEN} times, our "
        f"hits of its best cuts are within a factor of {FACTOR} of what its P predicts."
    )
    checks = [_rate(f"{len(rare)} series together", rare, rules.alpha_of(1))] if rare else []
    if checks and len(rare) < len(graphs) - len(often):
        checks = [Check(checks[0].subject, Outcome.OPEN, f"{checks[0].detail}; the others were not run")]
    expected = sum(cell.runs * (paper.of(cell).number("p") or 0) for cell in rare)
    brief = f"{sum(map(paper_hits, rare))} hits where its rates predict {expected:.0f}"
    yield Verdict(
        "figures", "the best cuts", "MARS's best cuts in Tables 2–4", rule, e.present(2, 3, 4), checks, 1, brief
    )
    rule = (
        f"Where the paper had {_OFTEN} hits or more, our rate of reaching its best is within a factor of {FACTOR} of "
        "its P."
    )
    checks = [_rate(cell.instance, e.repeats(cell), rules.alpha_of(len(often))) for cell in often if e.repeats(cell)]
    claim = "MARS's success rates in Tables 3–4"
    yield Verdict("figures", "the success rates", claim, rule, e.present(3, 4), checks, len(often))


def claims(e: Evidence) -> Iterator[Verdict]:
    rule = f"{_MEANS} Graphs whose window was fitted to their own mean are left out."
    means = [
        (cell.basis, excess(e.repeats(cell)).value)
        for cell in printed_cells((3, 4), "mars")
        if cell.has_mean and e.repeats(cell)
    ]
    close = [basis for basis, found in means if abs(found) <= SAME_GRAPH]
    brief = f"{len(close)} of {len(means)} within {SAME_GRAPH}%, {close.count('fitted')} of them by a fitted window"
    claim = "MARS's means in Tables 3–4"
    yield Verdict("figures", "the means on the G-set", claim, rule, e.present(3, 4), *_means(e, (3, 4), "mars"), brief)
    name = "the means in Tables 1, 2 and 9"
    yield _means_with_sk(e, "figures", name, f"MARS's {name[4:]}", _WITH_SK, (1, 2, 9), "mars")
    yield from _rates(e)
    for solver, name in paper.BASELINES.items():
        claim, rule = f"{name}'s means in Tables 1–2 and 5–7", f"{_WITH_SK} Only cells at the paper's steps count."
        yield _means_with_sk(e, "baselines", name, claim, rule, (1, 2, 5, 6, 7), solver)
    for name, reason in (
        (
            "the best energies and success rates on SK",
            "They belong to three matrices that are unpublished, and differ widely from one matrix to the next.",
        ),
        (
            "the success rates of Table 2 alone",
            "They rest on four hits, which fix a rate only to a factor of ten at any budget of ours. They are pooled "
            "with Tables 3–4 in the claim on best cuts.",
        ),
        (
            "the times in seconds",
            "They belong to the paper's GPU and programs. Only ratios between solvers carry over.",
        ),
    ):
        yield Verdict("untestable", name, name[0].upper() + name[1:], reason)
