"""Timing with asv."""

import os
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest

from mars.studies import asv_clock


@pytest.mark.posix
def test_an_interrupted_timing_leaves_no_process_behind(tmp_path):
    def tick():
        if (tmp_path / "pid").exists() and (tmp_path / "pid").read_text():
            raise KeyboardInterrupt

    runner = SimpleNamespace(meter=SimpleNamespace(tick=tick))
    with pytest.raises(KeyboardInterrupt):
        asv_clock._call(runner, ["sh", "-c", "sleep 60 & echo $! > pid; wait"], tmp_path, dict(os.environ))
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "pid").read_text()))
        assert not psutil.wait_procs([child], 3)[1] or child.status() == psutil.STATUS_ZOMBIE
