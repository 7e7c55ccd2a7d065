"""The paper's tables and the equal-time comparison, and then more work wherever a verdict is open."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mars.analysis import paper
from mars.analysis.verdicts import judge
from mars.analysis.verdicts.evidence import DRAWS
from mars.analysis.verdicts.rules import LOOKS, Need, Outcome, Verdict
from mars.running.progress import duration
from mars.studies import comparison, cost
from mars.studies.contests import Contests
from mars.studies.profiles import Profile
from mars.studies.runner import Runner
from mars.studies.steps import Step
from mars.studies.tables import Tables

PARTS = (*"123456789", comparison.SECTION)


def run_reproduction(
    runner: Runner, profile: Profile, parts: Sequence[str], instances: Sequence[str], solvers: Sequence[str]
) -> None:
    """Makes what the profile has of these parts, instances and solvers."""
    cells = [c for c in paper.printed() if str(c.table) in parts and c.instance in instances and c.solver in solvers]
    tables = Tables(runner, profile, list(filter(profile.includes, cells)))
    entered = {
        name: contest._replace(solvers=chosen)
        for name, contest in profile.contests.items()
        if comparison.SECTION in parts
        and name in instances
        and (chosen := tuple(s for s in contest.solvers if s in solvers))
    }
    contests = Contests(runner, profile.name, entered)
    first = [*tables.first(), *contests.first()]
    if not first:
        raise ValueError(f"the {profile.name} profile has nothing for this choice of tables, instances and solvers")
    planned, slots = sum(step.seconds for step in first), runner.engine.slots(runner.threads)
    paces = cost.paces(runner, {step.kernel for step in first if step.work}, planned / slots)
    spare = min(profile.spare, planned)

    def wall(step: Step) -> float:
        return step.wall(paces, slots)

    estimate = sum(map(wall, first))
    print(
        f"profile {profile.name}: about {duration(estimate)}, less what is stored; "
        f"open verdicts may add {duration(estimate * spare / planned)}",
        file=sys.stderr,
    )

    def make(steps: Sequence[Step]) -> None:
        runner.meter.total += sum(map(wall, steps))
        for step in steps:
            with runner.meter.step(step.label, wall(step)):
                step.make()

    def more(need: Need) -> Iterable[Step]:
        return (tables if "paper" in need.cells[0].info else contests).more(need)

    _begin_draws(runner, profile, parts)
    make(first)
    for look in range(1, LOOKS):
        if not (steps := affordable(judge(runner.store.sections()), more, spare, 2 ** (LOOKS - look))):
            break
        spare -= sum(step.seconds for step in steps)
        make(steps)


def _begin_draws(runner: Runner, profile: Profile, parts: Sequence[str]) -> None:
    """The further draws of the parts that are not made again stay."""

    def stays(info: dict[str, Any]) -> bool:
        return (str(paper.printed()[info["paper"]].table) if "paper" in info else comparison.SECTION) not in parts

    runner.begin(DRAWS, 0, keep=stays, profile=profile.name)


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
