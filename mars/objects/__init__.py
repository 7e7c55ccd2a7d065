"""From the objects in which people hold a problem to plain arrays. The file readers share these rules."""
