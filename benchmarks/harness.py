"""Servers and a browser on this machine, for the benchmarks and the tests."""

import http.client
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import orjson
import psutil
from playwright.sync_api import Browser, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
SERVE = (sys.executable, "-m", "satqkd", "serve")
GUNICORN = (sys.executable, "-m", "gunicorn", "app:server")
_CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
]
# True once every view on the page has answered and every figure is drawn.
SETTLED = """() => {
  const cards = [...document.querySelectorAll("[data-view]")];
  return cards.length > 0 && cards.every((card) => card.ariaBusy === "false")
    && !document.querySelector("[data-waiting]");
}"""


class Server(NamedTuple):
    process: subprocess.Popen[bytes]
    port: int

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)

    def lines(self, view: str, client: str = "", **state: Any) -> list[dict[str, Any]]:
        headers = {"X-SatQKD-Client": client} if client else {}
        with closing(self.connect()) as connection:
            connection.request("POST", f"/_view/{view}", orjson.dumps(state), headers)
            return [orjson.loads(line) for line in connection.getresponse().read().splitlines()]

    def ask(self, view: str, client: str = "", **state: Any) -> dict[str, Any]:
        return self.lines(view, client, **state)[-1]


def _wait_until_healthy(server: Server) -> None:
    for _ in range(300):
        if server.process.poll() is not None:
            break
        try:
            with closing(server.connect()) as connection:
                connection.request("GET", "/health")
                if connection.getresponse().status == 200:
                    return
        except OSError:
            time.sleep(0.1)
    raise RuntimeError("the server did not start")


@contextmanager
def running(
    command: Sequence[str] = SERVE, cwd: Path = ROOT, log: int | None = None, **variables: str
) -> Iterator[Server]:
    """A server on a free loopback port, with no cache unless the variables give it one."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    fixed = {"PORT": str(port), "SATQKD_HOST": "127.0.0.1", "SATQKD_CACHE_MB": "0"}
    environment = os.environ | fixed | variables
    process = subprocess.Popen(
        command, cwd=cwd, env=environment, stdout=subprocess.DEVNULL, stderr=log
    )
    try:
        server = Server(process, port)
        _wait_until_healthy(server)
        yield server
    finally:
        process.terminate()
        process.wait(20)


@contextmanager
def reporting_stolen_time() -> Iterator[None]:
    """On a shared virtual machine, timings mean little without this."""
    before = psutil.cpu_times()._asdict()
    yield
    spent = {name: value - before[name] for name, value in psutil.cpu_times()._asdict().items()}
    wanted = sum(spent.values()) - spent["idle"]
    print(f"The host withheld {spent.get('steal', 0) / wanted:.0%} of the CPU time asked for.")


def chromium_path(*preferred: str) -> str | None:
    usual = ("chromium", "chromium-browser", "google-chrome")
    names = (os.environ.get("SATQKD_CHROMIUM", ""), *preferred, *usual)
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*more_flags: str, path: str | None = None) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        flags = [*_CHROMIUM_FLAGS, *more_flags]
        yield playwright.chromium.launch(executable_path=path or chromium_path(), args=flags)
