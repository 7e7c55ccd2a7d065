"""Yavorsky, Markovich, Polyakov and Rubtsov, "Highly parallel algorithm for the Ising ground state searching problem".

This is the paper that introduced MARS, and the one that `mars reproduce` repeats.

paper.py            Reads paper.csv (its tables as printed) and inferred.csv (the settings that it leaves out).
series/             Makes the runs.
    profiles.py         How much of the work the smoke, quick and paper profiles do.
    tables.py           The series behind Tables 1-9.
    contests.py         MARS against the baselines at equal time.
    reproduction.py     Makes both, and then adds work where a verdict is open.
    steps.py, cost.py   That work in pieces, and how long each will take.
claims/             Gives each claim a verdict from the stored runs, by the rules of mars/analysis/rules.py.
    figures.py          Do our numbers match the printed ones?
    comparisons.py      Is MARS better or faster on the paper's own terms?
    equal_time.py       Is it so when each solver has the same time?
    trends.py           How do results depend on the graph, the window and the steps?
    evidence.py         Finds the stored cells that bear on a claim.
    targets.py          The fixed targets against which speed is measured.
report/             Adds the paper's parts to a report.
    contents.py         Lists them in order; `add_paper` is what the fronts pass to `render`.
    tables.py           Tables 1-9, with the paper's numbers beside ours.
    figures.py          Figure 1, and the result against the start temperature.
    means.py            The figure of our means against the paper's.
    draws.py            The table of SK means over several matrices.
    targets.py          The table of MARS's speed over a range of targets.
    records.py          The paper's column in the table of `mars records`.
    summary.py          The sentences with which the report opens.
"""
