"""Downloads the published files of the G-set and K2000, for users who want those and not rebuilt ones.

A failure that may pass, such as a busy server, leads to another attempt. One that will not, such as a missing page, is
a ValueError at once.
"""

import time
from contextlib import suppress
from http import HTTPStatus

import requests
import urllib3

from mars.instances.cache import is_intact
from mars.instances.catalog import Entry

_GSET_URL = "https://web.stanford.edu/~yyye/yyye/Gset/"
_K2000_URL = "https://raw.githubusercontent.com/{}/SA-complete-graph/WK2000/WK2000_1.rud"
_K2000_OWNERS = ("hariby", "haribara")  # public links to that repository name both

# Larger values wait out more faults, and take longer to report a server that is down.
ATTEMPTS = 3
FIRST_PAUSE_SECONDS = 0.5  # before the second attempt; it doubles for each further one
SILENCE_SECONDS = 20.0  # an attempt ends if the server sends nothing for this long
ATTEMPT_SECONDS = 600.0  # and after this long in any case, so that a trickle ends too

# A body that is far longer than the graph's file can be is given up before it fills the memory.
_MOST_BYTES_PER_EDGE = 20  # no published line is longer than 16 bytes
_SPARE_BYTES = 65536
_BYTES_PER_READ = 65536


class _Transient(Exception):
    """A failure that another attempt may not meet."""


def download(entry: Entry, mirror: str | None = None) -> bytes:
    """Fetches a graph's file and checks its SHA-256. A mirror serves each file as `mirror/NAME`."""
    urls = _urls(entry, mirror)
    for url in urls[:-1]:
        with suppress(ValueError):  # only the failure of the last address is reported
            return _fetch_with_retries(entry, url)
    return _fetch_with_retries(entry, urls[-1])


def _urls(entry: Entry, mirror: str | None) -> list[str]:
    if mirror is not None:
        if not mirror.startswith(("http://", "https://")):
            raise ValueError(f"the mirror {mirror!r} must start with http:// or https://")
        return [f"{mirror.rstrip('/')}/{entry.name}"]
    if entry.name == "K2000":
        return [_K2000_URL.format(owner) for owner in _K2000_OWNERS]
    return [_GSET_URL + entry.name]


def _fetch_with_retries(entry: Entry, url: str) -> bytes:
    for attempt in range(ATTEMPTS):
        if attempt > 0:
            time.sleep(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))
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
    most_bytes = _MOST_BYTES_PER_EDGE * entry.recipe.m + _SPARE_BYTES
    deadline = time.monotonic() + ATTEMPT_SECONDS
    with requests.get(url, stream=True, timeout=SILENCE_SECONDS) as response:
        _check_status(response.status_code, url)
        data = _read_body(response, url, most_bytes, deadline)
    if data.lstrip().startswith(b"<"):
        raise _failure(url, "the server sent an HTML page, not a graph")
    if not is_intact(entry, data):
        raise _Transient("the body does not have the published SHA-256 checksum")
    return data


def _check_status(status: int, url: str) -> None:
    if status == HTTPStatus.TOO_MANY_REQUESTS or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        raise _Transient(f"HTTP {status}")
    if status != HTTPStatus.OK:
        raise _failure(url, f"HTTP {status}")


def _read_body(response: requests.Response, url: str, most_bytes: int, deadline: float) -> bytes:
    body = bytearray()
    # `read1` returns whatever has arrived, so the deadline is checked even while the bytes only trickle in.
    while chunk := response.raw.read1(_BYTES_PER_READ, decode_content=True):
        body += chunk
        if len(body) > most_bytes:
            raise _failure(url, f"the body is over the size cap of {most_bytes:,} bytes")
        if time.monotonic() > deadline:
            raise _Transient("the server timed out")
    return bytes(body)


def _failure(url: str, cause: str) -> ValueError:
    return ValueError(f"cannot download {url}: {cause}; try --mirror, or drop --download to rebuild it offline")
