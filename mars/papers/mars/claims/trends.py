"""Claims on how results depend on the graph, the window and the steps."""

import math
from collections.abc import Iterator

import numpy as np

from mars.analysis import rules, statistics
from mars.analysis.rules import Check, Need, Outcome, Verdict
from mars.analysis.statistics import Interval
from mars.analysis.wording import shown
from mars.instances.catalog import catalog
from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence, paired, printed_cells
from mars.papers.mars.paper import Printed
from mars.store.cells import DRAWS, Cell

# In per cent.
_WEAKER = 0.2
_WINDOW_EFFECT = 1.0
_LITTLE_GAIN = 5.0  # the paper's own gains are at most 3.4 for NMFA and SimCIM, and at least 43 for SA
# Parisi's ground-state energy per N^1.5, which large SK matrices approach from above, for couplings of variance 1/3.
_FLOOR = -0.7632 / math.sqrt(3)
_MATRICES = paper.MAIN_INSTANCES[:3]


def _planar(e: Evidence) -> Verdict:
    cells, largest = printed_cells((3, 4), "mars"), max(catalog()[name].recipe.n for name in paper.NEAR_THE_RECORD)
    recipes = {cell: catalog()[cell.instance].recipe for cell in cells}
    planar = [cell for cell, recipe in recipes.items() if recipe.family == "planar" and recipe.n <= largest]
    cited = [cell for cell in cells if cell.instance in paper.NEAR_THE_RECORD]
    rule = (
        f"Our best cuts fall short of the best known by {_WEAKER}% more on the {len(planar)} planar graphs of up to "
        f"{largest} vertices than on G1–G13 and G43–G50, which the paper cites."
    )
    checks, brief = [], ""
    if all(map(e.repeats, planar + cited)):
        sides = [[e.repeats(printed)[0] for printed in side] for side in (planar, cited)]
        gaps = [[100 * (1 - c.instance.value(c.best) / c.instance.best_known) for c in side] for side in sides]
        found = statistics.difference(gaps[0], gaps[1], rules.alpha_of(1))
        brief = f"a mean gap of {np.mean(gaps[0]):.2f}% against {np.mean(gaps[1]):.2f}%"
        ruling, detail = rules.above(found, _WEAKER, _WEAKER), f"{brief}; difference {shown(found, '.2f')}"
        checks = [
            rules.check(f"{len(planar)} against {len(cited)} graphs", ruling, detail, "runs", *sides[0], *sides[1])
        ]
    claim = "MARS does worse on planar graphs"
    return Verdict("trends", claim, claim, rule, e.present(3, 4), checks, 1, brief)


def _gain(e: Evidence, worse: Printed, better: Printed) -> tuple[Interval, list[Cell]]:
    pairs = paired(e.repeats(worse), e.repeats(better))
    gains = [100 * (b.mean / a.mean - 1) for a, b in pairs]
    return statistics.mean(gains, rules.alpha_of(len(_MATRICES))), [cell for pair in pairs for cell in pair]


def _window_matters(e: Evidence, cells: list[Printed]) -> Iterator[Check]:
    best, *_, worst = sorted((cell for cell in cells if cell.has_mean), key=lambda cell: cell.number("mean") or 0)
    if e.repeats(best) and e.repeats(worst):
        gain, used = _gain(e, worst, best)
        windows = " than in ".join("[{:g}, {:g}]".format(*cell.window or ()) for cell in (best, worst))
        detail = f"the mean is {shown(gain, '.2f')}% better in {windows}, over {len(used) // 2} draw(s)"
        yield rules.check(best.instance, rules.above(gain, _WINDOW_EFFECT, _WINDOW_EFFECT / 2), detail, "draws", *used)


def _gains_little(e: Evidence, cells: list[Printed]) -> Iterator[Check]:
    def little(gain: Interval) -> rules.Ruling:
        return rules.above(gain.mapped(-1), -_LITTLE_GAIN, _LITTLE_GAIN / 2)

    first, last = e.repeats(cells[0]), e.repeats(cells[-1])
    if not (first and last and first[0].steps == cells[0].steps):
        return
    name, (gain, used) = cells[0].instance, _gain(e, cells[0], cells[-1])
    detail = f"from {first[0].steps:,} to {last[0].steps:,} steps the mean gains {shown(gain, '.2f')}%"
    measured = rules.check(name, little(gain), detail, "draws", *used)
    if last[0].steps == cells[-1].steps and measured.outcome is not Outcome.OPEN:
        yield measured
        return
    room = statistics.mean([100 * (_FLOOR * c.instance.n**1.5 / c.mean - 1) for c in first], rules.alpha_of(3))
    detail += f"; the ground state is {shown(room, '.2f')}% away, over {len(first)} draw(s)"
    if little(room).outcome is not Outcome.FAILS:
        yield rules.check(name, little(room), detail, "draws", *first)
    elif last[0].steps == cells[-1].steps:
        yield measured
    else:
        yield Check(
            name, Outcome.OPEN, detail, [Need("steps", last, 6 * (cells[-1].steps or 1) / (last[0].steps or 1))]
        )


def claims(e: Evidence) -> Iterator[Verdict]:
    def by_matrix(tables: tuple[int, ...], solver: str) -> list[list[Printed]]:
        return [[cell for cell in printed_cells(tables, solver) if cell.instance == name] for name in _MATRICES]

    yield _planar(e)
    rule = f"At each size, the paper's best window gives a mean more than {_WINDOW_EFFECT:g}% better than its worst."
    checks = [check for cells in by_matrix((9,), "mars") for check in _window_matters(e, cells)]
    claim = "MARS's temperature window matters"
    yield Verdict("trends", claim, claim, rule, e.present(9, DRAWS), checks, len(_MATRICES))
    rule = (
        f"At each size the mean gains less than {_LITTLE_GAIN:g}% from 1000 to 100,000 steps. No gain can pass the "
        "ground state, so a mean that starts that close to Parisi's energy settles it too."
    )
    for solver in ("nmfa", "simcim"):
        checks = [check for cells in by_matrix((5, 6, 7), solver) for check in _gains_little(e, cells)]
        claim = f"{paper.BASELINES[solver]} gains little from more steps"
        yield Verdict("steps", claim, claim, rule, e.present(5, 6, 7, DRAWS), checks, len(_MATRICES))
