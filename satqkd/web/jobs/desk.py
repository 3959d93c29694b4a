"""Light work in a web worker: one piece at a time, the most urgent first.

Threads share one interpreter, so pieces that ran together would all end late.
"""

import heapq
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event, Lock

_LONGEST_TURN_S = 0.1  # after which the next begins beside it


@dataclass(order=True)
class _Turn:
    due_s: float
    called: Event = field(default_factory=Event, compare=False)


class Desk:
    def __init__(self) -> None:
        self._waiting: list[_Turn] = []  # a heap
        self._present: _Turn | None = None
        self._called_s = 0.0
        self._lock = Lock()

    @contextmanager
    def turn(self, patience_s: float = 0) -> Iterator[None]:
        """Work that comes within `patience_s`, and has none itself, goes first."""
        turn = _Turn(time.monotonic() + patience_s)
        with self._lock:
            heapq.heappush(self._waiting, turn)
        self._call_next()
        while not turn.called.wait(_LONGEST_TURN_S):
            self._call_next()
        try:
            yield
        finally:
            self._call_next(after=turn)

    def _call_next(self, after: _Turn | None = None) -> None:
        with self._lock:
            now_s = time.monotonic()
            if self._present is after or now_s - self._called_s > _LONGEST_TURN_S:
                self._present = None
            if self._present is None and self._waiting:
                self._present, self._called_s = heapq.heappop(self._waiting), now_s
                self._present.called.set()
