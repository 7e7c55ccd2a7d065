"""Things that several threads need, and that only the first to ask should build."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memo:
    """Called with a key and a function, it returns what that function built when the key first came up.

    Other threads wait while one builds. A build may itself ask the same memo for another key.
    """

    def __init__(self) -> None:
        self._built: dict[Hashable, Any] = {}
        self._lock = threading.RLock()
        self._builds_under_way = 0

    @property
    def is_building(self) -> bool:
        return self._builds_under_way > 0

    def __call__(self, key: Hashable, build: Callable[[], T]) -> T:
        if key in self._built:  # so that a long build of another key holds nobody up
            return self._built[key]
        with self._lock:
            if key not in self._built:
                self._builds_under_way += 1
                try:
                    self._built[key] = build()
                finally:
                    self._builds_under_way -= 1
            return self._built[key]
