"""Yavorsky, Markovich, Polyakov and Rubtsov, "Highly parallel algorithm for the Ising ground state searching problem".

This is the paper that introduced MARS, and the one that `mars reproduce` repeats. Its baselines, the solvers that it
sets MARS against, are SA, NMFA and SimCIM.

paper.py                Reads paper.csv (its tables as printed) and inferred.csv (the settings that it leaves out).
series/                 Makes the runs.
    profiles.py             How much of the work the smoke, quick and paper profiles do.
    tables.py               The series behind Tables 1-9.
    contests.py             MARS against the baselines at equal time.
    reproduction.py         Makes both, and then adds work where a verdict is undecided.
    tasks.py, cost.py       That work in pieces, and how long each will take.
claims/                 Gives each claim a verdict from the stored runs. Its __init__.py says how to add one.
    printed_numbers.py      Do our numbers match the printed ones?
    own_terms.py            Is MARS better or faster on the paper's own terms?
    equal_time.py           Is it so when each solver has the same time?
    trends.py               How do results depend on the graph, the window and the steps?
    evidence.py             Finds the stored cells that bear on a claim.
    targets.py              The fixed targets against which speed is measured.
report/                 Adds the paper's parts to a report.
    contents.py             Lists them in order; `add_paper` is what the fronts pass to `render`.
    summary.py              The sentences with which the report opens.
    numbered_tables.py      Tables 1-9, with the paper's numbers beside ours. It draws on the next four.
    grid_layout.py          The layout of Tables 1-2 and 5-9.
    gset_layout.py          The layout of Tables 3-4.
    footnotes.py            The marks and notes that both layouts use.
    csv_rows.py             The columns of their CSV files.
    draws_table.py          The table of SK means over several matrices.
    targets_table.py        The table of MARS's speed over a range of targets.
    records_column.py       The paper's column in the table of `mars records`.
    run_plots.py            The paper's Figure 1, and the plot of results against the start temperature.
    means_plot.py           The plot of our means against the paper's.
"""
