"""Where the package, its checkout and its cache of graph files are, and how to write a file safely."""

import os
import uuid
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent


def checkout() -> Path | None:
    """The project's root folder, or None if this code runs from an installed copy."""
    root = PACKAGE.parent
    is_checkout = (root / "asv.conf.json").is_file() and (root / "benchmarks").is_dir()
    return root if is_checkout else None


def instance_cache() -> Path:
    """The folder for built-in graphs' files: $MARS_INSTANCES, or else one in the checkout or the user's cache."""
    if folder := os.environ.get("MARS_INSTANCES"):
        return Path(folder)
    if root := checkout():
        return root / "instances"
    return platformdirs.user_cache_path("mars-ising") / "instances"


def write_atomically(path: Path, data: bytes) -> None:
    """Writes a file so that readers see the old one or the whole new one, and never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
