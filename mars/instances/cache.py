"""The catalog's graph files on disk. Each is checked whenever it is read, and rebuilt if it is missing or damaged."""

import hashlib
from contextlib import suppress
from pathlib import Path

from mars import paths
from mars.instances import rudy
from mars.instances.catalog import Entry


def is_intact(entry: Entry, data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == entry.sha256


def cached(entry: Entry, folder: Path) -> bytes | None:
    """The bytes of the graph's file in that folder, or None if it is missing or damaged."""
    try:
        data = (folder / entry.name).read_bytes()
    except OSError:
        return None
    return data if is_intact(entry, data) else None


def rebuild(entry: Entry) -> bytes:
    """Generates the bytes of the published file from its recipe."""
    data = rudy.file_bytes(entry.recipe, entry.line_end)
    if not is_intact(entry, data):
        raise RuntimeError(f"the rebuilt {entry.name} does not have the published SHA-256")
    return data


def content(entry: Entry) -> bytes:
    """The bytes of the published file: from the cache, or else rebuilt and then cached."""
    folder = paths.instance_cache()
    data = cached(entry, folder)
    if data is None:
        data = rebuild(entry)
        with suppress(OSError):  # a read-only cache only costs the time to rebuild
            paths.write_atomically(folder / entry.name, data)
    return data
