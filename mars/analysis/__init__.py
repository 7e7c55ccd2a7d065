"""Statistics of stored cells, and the rules that decide a check. Nothing here runs a solver or knows a paper."""
