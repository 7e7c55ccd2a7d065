"""The paper's figures, statistics and verdicts, from stored cells. Nothing here runs a solver."""
