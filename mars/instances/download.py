"""Fetching the published files."""

import time
from contextlib import suppress

import requests
import urllib3

from mars.instances.cache import is_intact
from mars.instances.catalog import Entry

_GSET = "https://web.stanford.edu/~yyye/yyye/Gset/"
_K2000 = "https://raw.githubusercontent.com/{}/SA-complete-graph/WK2000/WK2000_1.rud"
_OWNERS = ("hariby", "haribara")  # public links to that repository name both
ATTEMPTS = 3
PAUSE = 0.5  # seconds before the second attempt; doubled for each further one
TIMEOUT = 20.0  # seconds of silence
DEADLINE = 600.0  # seconds for one attempt, so that a trickle ends too


class _Transient(Exception):
    """A failure that another attempt may not meet."""


def download(entry: Entry, mirror: str | None = None) -> bytes:
    """The published bytes, checked. A mirror serves each file as `mirror/NAME`."""
    urls = [_K2000.format(owner) for owner in _OWNERS] if entry.name == "K2000" else [_GSET + entry.name]
    if mirror is not None:
        if not mirror.startswith(("http://", "https://")):
            raise ValueError(f"the mirror {mirror!r} must start with http:// or https://")
        urls = [f"{mirror.rstrip('/')}/{entry.name}"]
    for url in urls[:-1]:
        with suppress(ValueError):
            return _attempts(entry, url)
    return _attempts(entry, urls[-1])


def _attempts(entry: Entry, url: str) -> bytes:
    for attempt in range(ATTEMPTS):
        time.sleep(PAUSE * (2**attempt // 2))
        try:
            return _fetch(entry, url)
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            cause = "the server timed out"
        except urllib3.exceptions.HTTPError:
            cause = "the body was cut off"
        except requests.RequestException:
            cause = "the connection failed"
        except _Transient as error:
            cause = str(error)
    raise _failure(url, f"{cause} ({ATTEMPTS} attempts)")


def _fetch(entry: Entry, url: str) -> bytes:
    cap = 20 * entry.recipe.m + 65536  # no line is longer than 16 bytes
    deadline = time.monotonic() + DEADLINE
    with requests.get(url, stream=True, timeout=TIMEOUT) as response:
        status = f"HTTP {response.status_code}"
        if response.status_code == 429 or response.status_code >= 500:
            raise _Transient(status)
        if response.status_code != 200:
            raise _failure(url, status)
        data = bytearray()
        while chunk := response.raw.read1(65536, decode_content=True):
            data += chunk
            if len(data) > cap:
                raise _failure(url, f"the body is over the size cap of {cap:,} bytes")
            if time.monotonic() > deadline:
                raise _Transient("the server timed out")
    if data.lstrip().startswith(b"<"):
        raise _failure(url, "the server sent an HTML page, not a graph")
    if not is_intact(entry, bytes(data)):
        raise _Transient("the body does not have the published SHA-256 checksum")
    return bytes(data)


def _failure(url: str, cause: str) -> ValueError:
    return ValueError(f"cannot download {url}: {cause}; try --mirror, or drop --download to rebuild it offline")
