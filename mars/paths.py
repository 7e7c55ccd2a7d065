"""Where things are kept, and how they are written."""

import os
import uuid
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent


def checkout() -> Path | None:
    """The project's root, if this code runs from a checkout and not from an installed copy."""
    root = PACKAGE.parent
    return root if (root / "asv.conf.json").is_file() and (root / "benchmarks").is_dir() else None


def instance_cache() -> Path:
    if folder := os.environ.get("MARS_INSTANCES"):
        return Path(folder)
    root = checkout()
    return root / "instances" if root else platformdirs.user_cache_path("mars-ising") / "instances"


def write_atomically(path: Path, data: bytes) -> None:
    """Readers see the old file or the whole new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
