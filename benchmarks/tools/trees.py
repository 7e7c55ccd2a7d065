"""Other commits' code, ready to import."""

import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def git(*words: str) -> bytes:
    done = subprocess.run(["git", *words], cwd=ROOT, capture_output=True)
    if done.returncode:
        raise SystemExit(f"git {' '.join(words)}: {done.stderr.decode().strip()}")
    return done.stdout


def tree(revision: str) -> Path:
    """A folder with that commit's package. It is kept, and with it the kernels compiled there."""
    folder = ROOT / ".asv" / "trees" / git("rev-parse", "--verify", f"{revision}:mars").decode().strip()
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        with tarfile.open(fileobj=io.BytesIO(git("archive", revision, "mars"))) as archive:
            archive.extractall(draft, filter="data")
        draft.rename(folder)
    return folder
