"""One reader for each format. Each takes a `Source` and returns a `Listing` or a `Matrix`."""
