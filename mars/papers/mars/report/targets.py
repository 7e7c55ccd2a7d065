"""The table of MARS's speed against each baseline over a range of targets."""

from typing import Any

from mars.analysis import references, wording
from mars.papers.mars import paper
from mars.papers.mars.claims import targets
from mars.papers.mars.claims.evidence import Evidence, Pairs
from mars.papers.mars.claims.targets import SHARES, Speed
from mars.report import fairness
from mars.report.document import Table
from mars.store.cells import DRAWS, Section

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


def _text(speed: Speed) -> str:
    if not speed.successes:
        return "–"
    if words := wording.ratio(speed.ratio):
        return words.replace(" [", "\n[")
    return "only MARS\ngot there" if speed.ratio.value else "MARS never\ngot there"


def _data(pairs: Pairs, aims: list[float | None], speed: Speed) -> dict[str, Any]:
    return {
        "first_target": None if aims[0] is None else pairs[0][0].instance.value(aims[0]),
        "draws": len(pairs),
        "draws_with_a_hit": len(speed.successes),
        "hits_mars": sum(ours.hits for ours, _ in speed.successes),
        "hits_baseline": sum(other.hits for _, other in speed.successes),
        **dict(zip(("ratio", "ratio_low", "ratio_high"), speed.ratio, strict=True)),
    }


def targets_table(sections: dict[str, Section]) -> Table | None:
    evidence, rows, data = Evidence(sections), [], []
    for name in paper.MAIN_INSTANCES:
        for solver, label in paper.BASELINES.items():
            pairs = evidence.fair_trials(name, solver).pairs
            if not pairs:
                continue
            instances = [ours.instance for ours, _ in pairs]
            columns = {share: [references.at_share(instance, share) for instance in instances] for share in SHARES}
            own_share = targets.fixed_share(instances[0])
            row = [name, label]
            for share, aims in [*columns.items(), (None, list(map(targets.fixed, instances)))]:
                speed = targets.speed(pairs, aims)
                row.append(_text(speed))
                described = {"instance": name, "baseline": solver, "share": share or own_share, "in_verdict": not share}
                data.append(described | _data(pairs, aims, speed))
            rows.append([*row, f"{own_share:.2%}"])
    if not rows:
        return None
    header = ["Instance", "Against", *(f"{100 * share:g}%" for share in SHARES), "Verdict's\ntarget", "Its\nshare"]
    cells = [cell for part in ("compare", DRAWS) if part in sections for cell in sections[part].cells]
    notes = [*_NOTES, *fairness.notes([cell for cell in cells if cell.solver in ("mars", *paper.BASELINES)])]
    return Table("targets", "Targets: how many times as fast MARS is", header, rows, notes, data, 2)
