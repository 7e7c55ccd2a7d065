"""Exports the package as it was at another commit, so that it can be imported and measured."""

import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FIRST_RELEASE = "e6cf498"


def git(*arguments: str) -> bytes:
    """Runs git in this checkout and returns its output. If git fails, the program ends with its message."""
    process = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    if process.returncode:
        raise SystemExit(f"git {' '.join(arguments)}: {process.stderr.decode().strip()}")
    return process.stdout


def export(revision: str) -> Path:
    """Returns a folder that holds that commit's `mars/`. It is kept, and with it the kernels compiled there."""
    package_hash = git("rev-parse", "--verify", f"{revision}:mars").decode().strip()
    folder = ROOT / ".asv" / "trees" / package_hash
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        # It gets its name last, so that an interrupted export is never taken for a whole one.
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        tar_bytes = git("archive", revision, "mars")
        with tarfile.open(fileobj=io.BytesIO(tar_bytes)) as archive:
            archive.extractall(draft, filter="data")
        draft.rename(folder)
    return folder
