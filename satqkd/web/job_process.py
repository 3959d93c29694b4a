"""A process that answers heavy views, a line of JSON at a time, until its input closes."""

import os
import signal
import sys
import time
from queue import SimpleQueue
from threading import Event, Thread

import orjson

from satqkd.errors import InputError
from satqkd.web.replies import CANCEL, progress_line, reply_line
from satqkd.web.views import VIEWS

MAX_JOB_S = 120
_PROGRESS_EVERY_S = 0.1
_NICENESS = 15


def _write(line: bytes) -> None:
    sys.stdout.buffer.write(line)
    sys.stdout.buffer.flush()


def _listen(jobs: "SimpleQueue[bytes]", cancelled: Event) -> None:
    for line in sys.stdin.buffer:
        if line == CANCEL:
            cancelled.set()
        else:
            cancelled.clear()
            jobs.put(line)
    os._exit(0)  # the server has gone, so stop even in the middle of a job


def _answer(job: bytes, cancelled: Event) -> bytes:
    started_s = reported_s = time.monotonic()

    def progress(fraction: float) -> None:
        nonlocal reported_s
        now_s = time.monotonic()
        if cancelled.is_set():
            raise InputError("Cancelled.")
        if now_s - started_s > MAX_JOB_S:
            raise InputError(
                f"This passed the server's limit of {MAX_JOB_S} s; use the command line."
            )
        if now_s - reported_s > _PROGRESS_EVERY_S:
            reported_s = now_s
            _write(progress_line(fraction))

    name, state = orjson.loads(job)
    return reply_line(lambda: VIEWS[name].answer(state, progress))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    jobs: SimpleQueue[bytes] = SimpleQueue()
    cancelled = Event()
    Thread(target=_listen, args=(jobs, cancelled), daemon=True).start()
    while True:
        _write(_answer(jobs.get(), cancelled))


if __name__ == "__main__":
    main()
