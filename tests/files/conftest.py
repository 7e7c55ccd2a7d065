import pytest

import mars


@pytest.fixture
def read(tmp_path):
    """Loads a problem from a file with the given text or bytes."""

    def call(content, format=None, **options):
        path = tmp_path / "problem"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return mars.load(path, format, **options)

    return call
