"""The downloader against a server on loopback."""

import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from mars.instances import cache, download
from mars.instances.catalog import entry

G11 = cache.rebuild(entry("G11"))
GOOD = (200, G11, len(G11))


@pytest.fixture
def server(monkeypatch):
    """Gives its `answers` in turn, and the last for ever. None is silence."""
    state, over = SimpleNamespace(answers=[], requests=0), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            answer = state.answers[min(state.requests, len(state.answers)) - 1]
            if answer is None:
                over.wait()
                return
            self.send_response(answer[0])
            self.send_header("Content-Length", str(answer[2]))
            self.end_headers()
            self.wfile.write(answer[1])

        def log_message(self, *_):
            """Keeps standard error for the command."""

    monkeypatch.setattr(download, "PAUSE", 0)
    monkeypatch.setattr(download, "TIMEOUT", 0.5)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.handle_error = lambda *_: None
        threading.Thread(target=http.serve_forever, args=(0.02,), daemon=True).start()
        state.words = ("instances", "get", "G11", "--download", "--mirror", f"http://127.0.0.1:{http.server_port}")
        yield state
        over.set()
        http.shutdown()


@pytest.mark.parametrize("before", [[], [(503, b"", 0)], [(200, G11[:500], len(G11)), None]])
def test_a_download_survives_passing_faults(server, command, tmp_path, before):
    server.answers = [*before, GOOD]
    assert command(*server.words, "--dir", tmp_path).status == 0
    assert (tmp_path / "G11").read_bytes() == G11


@pytest.mark.parametrize(
    ("answer", "cause", "requests"),
    [
        ((404, b"no", 2), "HTTP 404", 1),
        ((200, G11[:500], len(G11)), "cut off", 3),
        ((200, b"<html>Sign in</html>", 20), "HTML", 1),
        ((200, G11[::-1], len(G11)), "SHA-256", 3),
        ((200, b"1" * 10**6, 10**6), "size cap", 1),
        (None, "timed out", 3),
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
    monkeypatch.setattr(download, "_K2000", server.words[-1] + "/{}")
    server.answers = [(404, b"no", 2), GOOD]
    assert download.download(replace(entry("G11"), name="K2000")) == G11 and server.requests == 2
