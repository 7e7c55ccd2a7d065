"""One module for each format. A reader takes a `Source` and returns a `Listing` or a `Matrix`.

The table in `mars.files.recognition` says which reader gets which file, and `guessing` decides for files of bare
numbers. `clauses` and `metis` only recognise their formats, so that these are not misread as edges.
"""
