"""The summary with which a comparison over many problems opens."""

from typing import Any

import numpy as np

from mars.analysis.suite import FEWEST, Score, duels, scores
from mars.report import fairness, numbers
from mars.report.cells import origin
from mars.report.document import Figure, Table, label
from mars.report.style import finished, looks, panels
from mars.store.cells import Section


def suite_parts(section: Section, sections: dict[str, Section]) -> list[Table | Figure]:
    found = scores(section, sections)
    if "profile" in section.info or len(next(iter(found.values()))) < FEWEST:
        return []
    return [_table(found, section), _profiles(found)]


def _name(solver: str, each: list[Score]) -> str:
    return f"{label(solver)} (late)" if any(score.late for score in each) else label(solver)


def _table(found: dict[str, list[Score]], section: Section) -> Table:
    pairs, rows, data = duels(found), [], list[dict[str, Any]]()
    for solver, each in found.items():
        gaps = [score.gap for score in each if score.seeds]
        late = sum(score.late for score in each)
        row: dict[str, Any] = {"solver": solver, "problems": len(each), "failed": len(each) - len(gaps) - late}
        row |= {
            "records": sum(s.reached > 0 for s in each),
            "records_every_seed": sum(s.reached == s.seeds > 0 for s in each),
        }
        row["mean_gap_percent"] = gap = float(np.mean(gaps)) if gaps else np.nan
        against = [pairs.get((solver, other)) for other in found]
        cells = [f"{d.wins}–{d.ties}–{d.losses}\np = {numbers.short(d.p, 2)}" if d else "" for d in against]
        counts = [str(row[key]) for key in ("records", "records_every_seed", "failed")] + [str(late)]
        rows.append([_name(solver, each), *counts, numbers.short(gap), *(cells if pairs else ())])
        met = [row | {"against": other, **d._asdict()} for other, d in zip(found, against, strict=True) if d]
        data += [each_row | {"late": late} for each_row in met or [row]]
    header = ["Solver", "Records\nreached", "With\nevery seed", "Failed", "Late", "Mean gap\n(%)"]
    header += [f"Against\n{label(solver)}" for solver in found if pairs]
    notes = [
        "A record is the best known value, or the best found here if that is better or none is known. The gap is that "
        "of the mean best of a seed, over the problems on which the solver neither failed nor was late.",
        "Wins, ties and losses go by that mean. A solver that failed or was late on a problem loses there to every one "
        "that answered in time. p is from the sign test over problems, with Holm's correction.",
        *fairness.notes(section.cells),
    ]
    if left_out := len(section.cells) - sum(map(len, found.values())):
        notes.append(f"This leaves out {left_out} of the comparison's rows, as not every solver ran on every problem.")
    notes.append(origin(section))
    return Table("summary", f"Summary: {data[0]['problems']} problems at equal time", header, rows, notes, data)


def _profiles(found: dict[str, list[Score]]) -> Figure:
    canvas, (speed, quality) = panels(["Time to the record", "Gap to the record"])
    times, gaps = (
        np.array([[getattr(s, name) for s in each] for each in found.values()]) for name in ("seconds", "gap")
    )
    ratios = np.divide(times, times.min(axis=0), out=np.full_like(times, np.inf), where=np.isfinite(times))
    for panel, table, first in ((speed, ratios, 1.0), (quality, gaps.clip(0), 0.0)):
        last = max(1.5 * table[np.isfinite(table)].max(initial=0), first + 0.1, 2 * first)
        for values, (solver, look) in zip(table, looks(found).items(), strict=True):
            look = look | {"label": _name(solver, found[solver])}
            steps = np.unique([first, *values[np.isfinite(values)], last])
            shares = (values <= steps[:, None]).mean(axis=1)
            panel.plot(steps, shares, drawstyle="steps-post", markevery=[0, -1], markersize=5, **look)
        panel.set(ylim=(-0.03, 1.03), ylabel="share of problems")
    speed.set(xscale="log", xlabel="times the fastest solver's time")
    quality.set_xscale("symlog", linthresh=0.01, linscale=0.5)
    quality.set(xlabel="gap (%)", xlim=(-0.002, None))
    for panel in (speed, quality):
        panel.xaxis.set_major_formatter("{x:g}")
        panel.tick_params(axis="x", which="minor", labelbottom=False)
    caption = (
        "The share of problems that a solver's median seed solved within a factor of the fastest solver's time (Dolan "
        "and Moré 2002), and the share within a gap. Higher is better. Runs are tuned for the whole limit, so a "
        "solver's first answer may take most of it."
    )
    if any(score.late for each in found.values() for score in each):
        caption += " A problem on which a solver was late counts as one that it did not solve."
    return finished(canvas, "profile", "Performance profiles", caption)
