"""Checked copies of the catalog's files."""

import hashlib
from contextlib import suppress
from pathlib import Path

from mars import paths
from mars.instances import rudy
from mars.instances.catalog import Entry


def is_intact(entry: Entry, data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == entry.sha256


def cached(entry: Entry, folder: Path) -> bytes | None:
    """The file's bytes, or None if it is missing or damaged."""
    with suppress(OSError):
        if is_intact(entry, data := (folder / entry.name).read_bytes()):
            return data
    return None


def rebuild(entry: Entry) -> bytes:
    data = rudy.file_bytes(entry.recipe, entry.line_end)
    if not is_intact(entry, data):
        raise RuntimeError(f"the rebuilt {entry.name} does not have the published SHA-256")
    return data


def content(entry: Entry) -> bytes:
    folder = paths.instance_cache()
    if (data := cached(entry, folder)) is None:
        data = rebuild(entry)
        with suppress(OSError):  # a read-only cache only costs the time to rebuild
            paths.write_atomically(folder / entry.name, data)
    return data
