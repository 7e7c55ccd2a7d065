"""The paper's claims, and a verdict on each from stored results."""

from mars.analysis.rules import LOOKS, Verdict
from mars.papers.mars.claims import comparisons, equal_time, figures, trends
from mars.papers.mars.claims.evidence import Evidence
from mars.store.cells import Section

METHOD = (
    "A figure matches, or ours is better or worse; any other claim holds or fails. One check in six may be an "
    "exception, as in the paper's own tables; the claims at equal time leave out the paper's exception instead, and "
    "allow no other. A check goes by its estimate, once its interval reaches at most half a margin beyond the margin "
    "(for a lead, a whole one). A claim's intervals hold together with 95% confidence, also "
    f"though work is added while it is open: Bonferroni over its checks and {LOOKS} looks."
)


def judge(sections: dict[str, Section]) -> list[Verdict]:
    evidence = Evidence(sections)
    verdicts = [verdict for part in (figures, comparisons, equal_time, trends) for verdict in part.claims(evidence)]
    return sorted(verdicts, key=lambda verdict: not verdict.expected)
