"""The paper's tables and the equal-time comparison, and then more work wherever a verdict is open."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from mars.analysis.rules import LOOKS, Need, Outcome, Verdict
from mars.papers.mars import paper
from mars.papers.mars.claims import judge
from mars.papers.mars.paper import Printed
from mars.papers.mars.series import cost
from mars.papers.mars.series.contests import Contests
from mars.papers.mars.series.profiles import Contest, Profile
from mars.papers.mars.series.steps import Step
from mars.papers.mars.series.tables import Tables
from mars.running.progress import duration
from mars.store.cells import DRAWS, Section
from mars.studies import comparison
from mars.studies.runner import Runner

PARTS = (*"123456789", comparison.SECTION)


class Selection(NamedTuple):
    """What a command asks for."""

    profile: Profile
    cells: list[Printed]
    contests: dict[str, Contest]  # by instance


def select(profile: Profile, parts: Sequence[str], instances: Sequence[str], solvers: Sequence[str]) -> Selection:
    """What the profile has of these parts, instances and solvers."""
    asked = [c for c in paper.printed() if str(c.table) in parts and c.instance in instances and c.solver in solvers]
    cells = list(filter(profile.includes, asked))
    contests = {}
    for name, contest in profile.contests.items():
        chosen = tuple(solver for solver in contest.solvers if solver in solvers)
        if comparison.SECTION in parts and name in instances and chosen:
            contests[name] = contest._replace(solvers=chosen)
    if not cells and not contests:
        raise ValueError(f"the {profile.name} profile has nothing for this choice of tables, instances and solvers")
    return Selection(profile, cells, contests)


def run_reproduction(runner: Runner, selection: Selection) -> None:
    profile = selection.profile
    tables = Tables(runner, profile, selection.cells)
    contests = Contests(runner, profile.name, selection.contests)
    first = [*tables.first(), *contests.first()]
    planned, slots = sum(step.seconds for step in first), runner.engine.slots(runner.threads)
    spare = min(profile.spare, planned)
    paces: dict[str, float] = {}

    def walls(steps: Sequence[Step]) -> list[float]:
        """Estimates of their times. A kernel is probed when the first step needs it."""
        unknown = {step.kernel for step in steps if step.work and not step.stored} - paces.keys()
        paces.update(cost.paces(runner, unknown, planned / slots))
        return [step.wall(paces, slots) for step in steps]

    def make(steps: Sequence[Step]) -> None:
        estimates = walls(steps)
        runner.meter.total += sum(estimates)
        for step, estimate in zip(steps, estimates, strict=True):
            with runner.meter.step(step.label, estimate):
                step.make()

    def more(need: Need) -> Iterable[Step]:
        return (tables if "paper" in need.cells[0].info else contests).more(need)

    if estimate := sum(walls(first)):
        more_time = duration(estimate * spare / planned)
        plan = f"about {duration(estimate)}, less any stored trials; open verdicts may add {more_time}"
    else:
        plan = "the store has these runs"
    print(f"profile {profile.name}: {plan}", file=sys.stderr)
    make(first)
    for update in runner.updates:
        update.complete()
    for look in range(1, LOOKS):
        if not (steps := affordable(judge(_as_if_new(runner)), more, spare, 2 ** (LOOKS - look))):
            break
        spare -= sum(step.seconds for step in steps)
        make(steps)


def _as_if_new(runner: Runner) -> dict[str, Section]:
    """The store, but with only as much of this command's cells as the command has asked for so far.

    So a repeated command takes the same looks again. It could otherwise add looks until a verdict fell by chance.
    """
    wanted = {subject for update in runner.updates for subject in update.wanted}
    parts = {DRAWS, *(update.name for update in runner.updates)}
    others = [e for e in runner.store.shelf.entries() if e.section not in parts or e.place.subject not in wanted]
    made = [entry for update in runner.updates for entry in update.made.values()]
    return runner.store.sections(others + made)


def affordable(
    verdicts: Sequence[Verdict], more: Callable[[Need], Iterable[Step]], spare: float, reach: float
) -> list[Step]:
    """The next steps of open claims' checks, cheapest first. The looks that are left can grow work `reach`-fold."""
    checks = [check for verdict in verdicts if verdict.outcome is Outcome.OPEN for check in verdict.checks]
    hopeful = [check for check in checks if all(n.what != "steps" and n.factor <= 4 * reach for n in check.needs)]
    offers = [[step for need in check.needs for step in more(need)] for check in hopeful]
    chosen: dict[tuple[str, int], Step] = {}
    for offer in sorted(offers, key=lambda offer: sum(step.seconds for step in offer)):
        new = {step.place: step for step in offer if step.place not in chosen}
        if (seconds := sum(step.seconds for step in new.values())) <= spare:
            chosen, spare = chosen | new, spare - seconds
    return [chosen[place] for place in sorted(chosen)]
