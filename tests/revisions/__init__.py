"""Recorded seeded runs, which tie each solver's `revision` to what it computes. See CONTRIBUTING.md.

`cases` lists the series, and `runs` makes them and reduces each to one line. Those lines differ between the `kinds` of
processor, so each kind has its own `record`, and `stand_in` lets one x86 processor make the runs of another.
`update` writes the records, and tests/solvers/test_revision.py compares new runs with them.
"""
