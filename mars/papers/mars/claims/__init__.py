"""The paper's claims, and a verdict on each from the stored results.

Read the top of mars/analysis/rules.py first. It says what a claim, check, interval, margin, draw, need and look are,
and shows how a check is decided.

Each of four files answers one kind of question. It has its margins at the top, and at the bottom a function `claims`
that yields a `Verdict` for each claim.

printed_numbers.py   Do our means and success rates match the printed ones?
own_terms.py         Is MARS better or faster than a baseline, with the paper's own numbers of runs and steps?
equal_time.py        Is it so when each solver has the same time?
trends.py            How do results depend on the graph, the window and the steps?

To add a claim
--------------
1. Write a function that returns its `Verdict`, in the file whose question it answers, and yield it from `claims`.
   `_window_matters` in trends.py is a short one to copy.
2. For each check, get the stored cells from `Evidence`, and compute an interval at `rules.alpha_of(expected)`. Pass
   it with your margin to `rules.above` or `rules.within`, and pass that ruling to `rules.make_check`.
3. Give the verdict a topic that report/summary.py knows, or the report's opening sentences will leave it out.
4. Add made-up data that confirms it, and data that refutes it, to `CASES` in tests/papers/test_power.py.

If you edit a rule after seeing its data, keep the earlier rule as a `rules.Change`, as equal_time.py does.

A *profile* says how much of the paper's work is repeated, and a *contest* is its plan for the trials at equal time on
one instance. Both are in series/profiles.py.
"""

from mars.analysis.rules import LOOKS, Outcome, Verdict
from mars.papers.mars.claims import equal_time, own_terms, printed_numbers, trends
from mars.papers.mars.claims.evidence import Evidence
from mars.store.cells import Section

# The report prints this with the verdicts.
METHOD = (
    "A figure matches, or ours is better or worse; any other claim holds or fails. One check in six may be an "
    "exception, as in the paper's own tables; the claims at equal time leave out the paper's exception instead, and "
    "allow no other. A check goes by its estimate, once its interval reaches at most half a margin beyond the margin "
    "(for a lead, a whole one). A claim's intervals hold together with 95% confidence, also "
    f"though work is added while it is open: Bonferroni over its checks and {LOOKS} looks."
)


def judge(sections: dict[str, Section]) -> list[Verdict]:
    """Returns a verdict on every claim, with those that cannot be tested last."""
    evidence = Evidence(sections)
    verdicts = [
        *printed_numbers.claims(evidence),
        *own_terms.claims(evidence),
        *equal_time.claims(evidence),
        *trends.claims(evidence),
    ]
    return sorted(verdicts, key=lambda verdict: verdict.outcome is Outcome.UNTESTABLE)
