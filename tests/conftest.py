import signal
import sys
from types import SimpleNamespace

import pytest
from filelock import FileLock
from hypothesis import settings

from mars import cli
from mars.backends.cuda import open_backend

collect_ignore = ["standin.py"]  # it has no doctests, and needs CuPy

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val):
    """Packed bytes hold the time, and every process must name the tests alike."""
    return "bytes" if isinstance(val, bytes) else None


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and sys.platform == "win32":
        pytest.skip("needs a Unix system")


@pytest.fixture(scope="session")
def kernel_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("kernels")


@pytest.fixture(scope="session")
def smoke(tmp_path_factory, worker_id):
    """Made once for all of pytest's processes."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "smoke"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "README.md").exists():
            assert cli.run(["reproduce", "--profile", "smoke", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def standin(monkeypatch, kernel_folder):
    """Makes `import cupy` give the stand-in."""
    pytest.importorskip("cupy")
    import standin

    monkeypatch.setitem(sys.modules, "cupy", standin.Cupy(kernel_folder))
    open_backend.cache_clear()
    yield standin
    open_backend.cache_clear()


@pytest.fixture(params=["cpu", "numpy", "standin", pytest.param("cupy", marks=pytest.mark.gpu)])
def backend(request):
    if request.param == "standin":
        request.getfixturevalue("standin")
        return "cupy"
    if request.param == "cupy" and not pytest.importorskip("cupy").is_available():
        pytest.skip("no CUDA device")
    return request.param


@pytest.fixture
def interruptible():
    """A background job starts with SIGINT ignored, and passes that on to its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def command(capsys):
    """Runs `mars` in this process, and gives its status, output and errors."""

    def call(*words):
        status = cli.run([str(word) for word in words])
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return call


@pytest.fixture
def refused(command):
    """Runs `mars`, requires a one-line error with status 2, and gives that line."""

    def call(*words):
        done = command(*words)
        assert (done.status, done.out) == (2, "")
        assert done.err.startswith("error: ") and done.err.count("\n") == 1
        return done.err

    return call
