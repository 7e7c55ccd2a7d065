"""The MARS paper."""
