"""Heavy views run in low-priority processes, so that they never hold up anyone's sliders.

A job lives only as long as its request: progress streams back on it, and closing it cancels the
job. No state is shared, so any web worker can answer and a retry is always safe.
"""

import logging
import os
import subprocess
import sys
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path
from queue import Empty, LifoQueue
from threading import BoundedSemaphore
from typing import Any

from satqkd.web.replies import CANCEL, error_line, is_progress, progress_line
from satqkd.web.settings import MAX_HEAVY_REQUESTS

log = logging.getLogger(__name__)

_HEARTBEAT_S = 0.25


def _start_process() -> Any:
    """Started afresh, because a fork of a threaded server can inherit a held lock."""
    paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
    environment = {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "satqkd.web.job_process"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | environment,
    )


def _send(process: Any, line: bytes) -> None:
    with suppress(OSError):  # a dead process shows itself when it is read from
        process.stdin.write(line)
        process.stdin.flush()


def _discard(process: Any) -> None:
    process.kill()
    with suppress(OSError):
        process.communicate()


def _exchange(process: Any, job: bytes) -> Iterator[bytes]:
    """Progress lines, then the reply; or no reply, if the process dies."""
    _send(process, job)
    line = process.stdout.readline()
    try:
        while is_progress(line):
            yield line
            line = process.stdout.readline()
    except GeneratorExit:
        _send(process, CANCEL)
        while is_progress(process.stdout.readline()):
            pass
        raise
    if line.endswith(b"\n"):
        yield line
    else:
        raise ChildProcessError


class JobPool:
    def __init__(self, size: int) -> None:
        self._idle: LifoQueue[Any] = LifoQueue()
        self._places = BoundedSemaphore(MAX_HEAVY_REQUESTS)
        for _ in range(size):
            self._idle.put(_start_process())

    def run(self, job: bytes) -> Generator[bytes, None, None]:
        if not self._places.acquire(blocking=False):
            yield error_line("The server is busy with other jobs.", retry=True)
            return
        process = None
        try:
            while process is None:
                try:
                    process = self._idle.get(timeout=_HEARTBEAT_S)
                except Empty:
                    yield progress_line(0)  # writing is how a closed request is noticed
            for _ in range(2):
                try:
                    yield from _exchange(process, job)
                    return
                except ChildProcessError:
                    log.warning("job process %s died; starting another", process.pid)
                    _discard(process)
                    process = _start_process()
            yield error_line("The job stopped twice without an answer; the server may lack memory.")
        finally:
            if process is not None:
                self._idle.put(process)
            self._places.release()
