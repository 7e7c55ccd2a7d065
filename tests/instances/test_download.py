"""The downloader against a server on loopback."""

import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from typing import NamedTuple

import pytest

from mars.instances import cache, download
from mars.instances.catalog import entry


class Answer(NamedTuple):
    status: int
    body: bytes
    announced_length: int | None = None  # if it differs from the body's


G11 = cache.rebuild(entry("G11"))
GOOD = Answer(200, G11)
NOT_FOUND = Answer(404, b"no")
CUT_OFF = Answer(200, G11[:500], announced_length=len(G11))
SILENCE = None


@pytest.fixture
def server(monkeypatch):
    """Gives its `answers` in turn, and the last for ever. Its `words` are the command that downloads from it."""
    state = SimpleNamespace(answers=[], requests=0)
    test_is_over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            answer = state.answers[min(state.requests, len(state.answers)) - 1]
            if answer is SILENCE:
                test_is_over.wait()
                return
            self.send_response(answer.status)
            self.send_header("Content-Length", str(answer.announced_length or len(answer.body)))
            self.end_headers()
            self.wfile.write(answer.body)

        def log_message(self, *_):
            """Keeps standard error for the command."""

    monkeypatch.setattr(download, "FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.5)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.handle_error = lambda *_: None
        threading.Thread(target=http.serve_forever, args=(0.02,), daemon=True).start()
        state.url = f"http://127.0.0.1:{http.server_port}"
        state.words = ("instances", "get", "G11", "--download", "--mirror", state.url)
        yield state
        test_is_over.set()
        http.shutdown()


@pytest.mark.parametrize("before", [[], [Answer(503, b"")], [CUT_OFF, SILENCE]])
def test_a_download_survives_passing_faults(server, command, tmp_path, before):
    server.answers = [*before, GOOD]
    assert command(*server.words, "--dir", tmp_path).status == 0
    assert (tmp_path / "G11").read_bytes() == G11


@pytest.mark.parametrize(
    ("answer", "cause", "requests"),
    [
        (NOT_FOUND, "HTTP 404", 1),
        (CUT_OFF, "cut off", 3),
        (Answer(200, b"<html>Sign in</html>"), "HTML", 1),
        (Answer(200, G11[::-1]), "SHA-256", 3),
        (Answer(200, b"1" * 10**6), "size cap", 1),
        (SILENCE, "timed out", 3),
    ],
    ids=["404", "cut-off", "html", "checksum", "oversize", "silence"],
)
def test_a_failed_download_names_its_cause_and_keeps_the_old_file(server, refused, tmp_path, answer, cause, requests):
    server.answers = [answer]
    (tmp_path / "G11").write_bytes(G11)
    assert cause in refused(*server.words, "--dir", tmp_path)
    assert server.requests == requests
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("G11", G11)]


def test_both_owners_of_k2000_are_tried(server, monkeypatch):
    monkeypatch.setattr(download, "_K2000_URL", server.url + "/{}")
    server.answers = [NOT_FOUND, GOOD]
    assert download.download(replace(entry("G11"), name="K2000")) == G11
    assert server.requests == 2
