"""Running series, storing them, and the statistics on them."""
