"""Series and cells in SQLite."""
