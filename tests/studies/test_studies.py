"""The studies' plans and tuning."""

from mars.analysis import paper
from mars.studies.profiles import PROFILES


def test_the_paper_profile_has_the_papers_counts():
    for cell in paper.printed():
        assert PROFILES["quick"].includes(cell) and PROFILES["paper"].includes(cell)
        assert PROFILES["paper"].runs(cell) == (cell.runs or 10_000)
        assert PROFILES["paper"].steps_of(cell) == (cell.steps or 0)
