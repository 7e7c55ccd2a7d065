"""What the paper adds to a report. `contents.py` puts it together, and nothing here runs a solver."""
