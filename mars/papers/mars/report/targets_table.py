"""The table of how many times as fast MARS is as each baseline, over a range of targets.

A verdict uses one target for each instance. This table shows how much its answer depends on that choice.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mars.analysis import references, wording
from mars.papers.mars import paper
from mars.papers.mars.claims import targets
from mars.papers.mars.claims.evidence import Evidence, Pair
from mars.papers.mars.claims.targets import Speed
from mars.report import fairness
from mars.report.document import Table
from mars.store.cells import DRAWS, Section

_SHARES = (0.98, 0.99, 0.995, 0.998, 0.999, 1.0)  # The columns' targets are these shares of the best value on record.
_NOTES = [
    "Each figure is the baseline's TTS99 divided by MARS's, so above 1 MARS is faster. TTS99 is the time to reach the "
    "target with probability 0.99. Brackets hold 95% intervals, which are narrower than those of the verdicts. Where "
    "one side never got there, there is only a bound. A dash stands where neither did.",
    "The targets are shares of the best known cut, or on SK of the lowest energy that mars/analysis/sk_references.csv "
    "lists for the matrix. On SK a figure is the geometric mean over the draws on which either side had a hit, where a "
    "side with none counts half of one.",
    "The verdict's target is the best value that both MARS and some baseline reach in the paper's Tables 1–2. All "
    "these targets are the same in every profile. They were fixed after we had seen results with a moving one.",
    "The run lengths were tuned for the best value at the time limit, and not for each target. At an easy target both "
    "sides need one batch of runs, so the figure compares the lengths of their batches.",
]


class _Entry(NamedTuple):
    """The speed of MARS against one baseline, on one instance and to one target."""

    share: float
    in_verdict: bool
    first_target: float | None  # the cut or energy to reach on the graph, or on the first draw
    speed: Speed


def _entry(pairs: Sequence[Pair], share: float, in_verdict: bool) -> _Entry:
    energies = [references.at_share(pair.mars.instance, share) for pair in pairs]
    first_target = None
    if energies[0] is not None:
        first_target = pairs[0].mars.instance.value(energies[0])
    return _Entry(share, in_verdict, first_target, targets.speed(pairs, energies))


def _text(speed: Speed) -> str:
    if not speed.successes:
        return "–"
    if words := wording.ratio(speed.ratio):
        return words.replace(" [", "\n[")
    return "only MARS\ngot there" if speed.ratio.value else "MARS never\ngot there"


def _csv_row(name: str, baseline: str, draws: int, entry: _Entry) -> dict[str, Any]:
    successes = entry.speed.successes
    ratio = entry.speed.ratio
    return {
        "instance": name,
        "baseline": baseline,
        "share": entry.share,
        "in_verdict": entry.in_verdict,
        "first_target": entry.first_target,
        "draws": draws,
        "draws_with_a_hit": len(successes),
        "hits_mars": sum(draw.mars.hits for draw in successes),
        "hits_baseline": sum(draw.baseline.hits for draw in successes),
        "ratio": ratio.value,
        "ratio_low": ratio.low,
        "ratio_high": ratio.high,
    }


def _notes(sections: dict[str, Section]) -> list[str]:
    cells = [cell for name in ("compare", DRAWS) if name in sections for cell in sections[name].cells]
    return [*_NOTES, *fairness.notes([cell for cell in cells if cell.solver in paper.SOLVERS])]


def targets_table(sections: dict[str, Section]) -> Table | None:
    """Returns a row for each instance and baseline that has fair trials, or None if there is none."""
    evidence = Evidence(sections)
    rows = []
    data = []
    for name in paper.MAIN_INSTANCES:
        for baseline, label in paper.BASELINES.items():
            pairs = evidence.fair_trials(name, baseline).pairs
            if not pairs:
                continue
            verdicts_share = targets.fixed_share(pairs[0].mars.instance)
            entries = [_entry(pairs, share, in_verdict=False) for share in _SHARES]
            entries.append(_entry(pairs, verdicts_share, in_verdict=True))
            texts = [_text(entry.speed) for entry in entries]
            rows.append([name, label, *texts, f"{verdicts_share:.2%}"])
            data += [_csv_row(name, baseline, len(pairs), entry) for entry in entries]
    if not rows:
        return None
    shares = [f"{100 * share:g}%" for share in _SHARES]
    header = ["Instance", "Against", *shares, "Verdict's\ntarget", "Its\nshare"]
    title = "Targets: how many times as fast MARS is"
    return Table("targets", title, header, rows, _notes(sections), data, text_columns=2)
