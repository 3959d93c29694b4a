"""How many people a web worker is answering at once."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

_CROWDED_FROM = 4  # other clients
_LINGER_S = 0.3  # a client that has just been answered is about to ask for more


class Crowd:
    """It counts clients and not requests, since one page alone asks for many views at once."""

    def __init__(self) -> None:
        self._requests: Counter[str] = Counter()
        self._answered_s: dict[str, float] = {}
        self._lock = Lock()

    @contextmanager
    def joined_by(self, client: str) -> Iterator[None]:
        with self._lock:
            self._requests[client] += 1
        try:
            yield
        finally:
            with self._lock:
                self._answered_s[client] = time.monotonic()
                self._requests[client] -= 1
                if not self._requests[client]:
                    del self._requests[client]

    def is_in_the_way_of(self, client: str) -> bool:
        with self._lock:
            since_s = time.monotonic() - _LINGER_S
            self._answered_s = {each: s for each, s in self._answered_s.items() if s > since_s}
            present = self._requests.keys() | self._answered_s.keys()
        return len(present - {client}) >= _CROWDED_FROM
