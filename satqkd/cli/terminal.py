"""What reaches the terminal while a command works."""

import ctypes
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from satqkd.progress import Progress, silent

_QUIET_FOR_S = 1.0
_STDOUT, _STDERR = 1, 2


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """A line on stderr, once the work has taken a while and only where a person is watching."""
    due_s, shown = time.monotonic() + _QUIET_FOR_S, False

    def show(fraction: float) -> None:
        nonlocal due_s, shown
        if time.monotonic() >= due_s:
            due_s, shown = time.monotonic() + 0.1, True
            bar = "#" * round(30 * fraction)
            print(f"\r[{bar:30}] {fraction:4.0%}  Ctrl-C cancels", end="", file=sys.stderr)

    try:
        yield show if sys.stderr.isatty() else silent
    finally:
        if shown:
            print("\r" + " " * 60 + "\r", end="", file=sys.stderr)


@contextmanager
def stdout_kept_clear() -> Iterator[None]:
    """Sends it to stderr meanwhile. HiGHS prints a line now and then, which would spoil JSON."""
    sys.stdout.flush()
    kept = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        yield
    finally:
        c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
        c_library.fflush(None)  # it has a buffer of its own
        os.dup2(kept, _STDOUT)
        os.close(kept)
