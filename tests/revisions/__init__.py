"""Recorded seeded runs, which tie each solver's `revision` to what it computes. See CONTRIBUTING.md."""
