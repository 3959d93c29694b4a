"""Builds the Dash app, and serves it for one person."""

import logging
import re
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import dash
import flask
from flask_compress import Compress
from werkzeug.serving import make_server

from satqkd.errors import InputError
from satqkd.web.api import Api
from satqkd.web.settings import Settings, read_settings, whole_number
from satqkd.web.shell import shell

_YEAR_S = 365 * 86400
_UNUSED_SCRIPTS = re.compile(r'<script src="[^"]*/(polyfill@|dash_table/)[^>]*></script>')


def _folder(name: str) -> str:
    """A wheel holds `pages` and `assets` beside this file; a checkout, at its root."""
    here = Path(__file__).resolve().parent
    return str(here / name if (here / name).is_dir() else here.parents[1] / name)


def _strip_prefix(application: Any, prefix: str) -> Callable[..., Any]:
    """Answer the same whether or not the reverse proxy has removed the prefix."""

    def stripped(environ: dict[str, Any], start_response: Any) -> Any:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(prefix):
            environ["PATH_INFO"] = "/" + path[len(prefix) :]
        return application(environ, start_response)

    return stripped


class _CompressedBundles(dict[str, bytes]):
    """Flask-Compress's store. It keeps scripts only, and never a reply meant for one user."""

    def set(self, key: str, value: bytes) -> None:
        if re.match(r"gzip;/(_dash-component-suites|assets/vendor)/", key) and len(self) < 30:
            self[key] = value


def _configure_replies(app: dash.Dash) -> None:
    server = app.server
    server.config.update(
        COMPRESS_MIMETYPES=[
            *(f"text/{kind}" for kind in ("html", "css", "javascript")),
            *(f"application/{kind}" for kind in ("javascript", "json", "x-ndjson")),
        ],
        COMPRESS_ALGORITHM=["gzip"],
        COMPRESS_LEVEL=4,
        COMPRESS_STREAMS=False,
        COMPRESS_CACHE_BACKEND=_CompressedBundles,
        COMPRESS_CACHE_KEY=lambda request: request.path if request.method == "GET" else "",
    )
    Compress(server)

    @server.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        request = flask.request
        if request.path.startswith("/assets/") and response.status_code == 200:
            # Dash stamps the addresses of the files that it links with their time of change.
            age_s = _YEAR_S if "m" in request.args else 86400
            response.headers["Cache-Control"] = f"public, max-age={age_s}"
            response.direct_passthrough = False
            response.make_sequence()
        elif request.method == "POST":
            response.headers["Cache-Control"] = "no-store"
        elif response.mimetype == "text/html":
            response.headers["Content-Security-Policy"] = (
                "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; "
                f"script-src 'self' {' '.join(app.csp_hashes())}"
            )
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response


class _Dashboard(dash.Dash):
    def interpolate_index(self, *given: Any, **parts: Any) -> str:
        """Leave out two scripts. The polyfill, for Internet Explorer, slows Plotly's drawing."""
        parts["scripts"] = _UNUSED_SCRIPTS.sub("", parts["scripts"])
        parts["favicon"] = f'<link rel="icon" href="{self.get_asset_url("icon.svg")}">'
        return super().interpolate_index(*given, **parts).replace("<html>", '<html lang="en">')


def create_app(settings: Settings | None = None) -> dash.Dash:
    settings = settings or read_settings()
    app = _Dashboard(
        __name__,
        title="SatQKD",
        update_title="",
        use_pages=True,
        pages_folder=_folder("pages"),
        assets_folder=_folder("assets"),
        requests_pathname_prefix=settings.url_prefix,
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        add_log_handler=False,
    )
    app.layout = shell(settings.url_prefix)
    Api(app.server, settings)
    _configure_replies(app)
    app.server.wsgi_app = _strip_prefix(app.server.wsgi_app, settings.url_prefix)
    return app


def serve(host: str | None = None, port: object = None, app: dash.Dash | None = None) -> None:
    """A threaded server that runs anywhere. For many users, see docs/hosting.md."""
    settings = read_settings()
    host = host or settings.host
    number = settings.port if port is None else whole_number("--port", port, 0, 65535)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, number), family=family)
    except OSError as error:
        raise InputError(f"cannot serve on {host}, port {number}: {error.strerror}") from None
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with listener, suppress(KeyboardInterrupt):
        application = (app or create_app(settings)).server
        number = listener.getsockname()[1]
        listener.close()  # it has shown that the port is free, in our words and not Werkzeug's
        server = make_server(host, number, application, threaded=True)
        address = f"http://{host}:{number}{settings.url_prefix}"
        print(f"SatQKD is at {address} (Ctrl-C stops it)", flush=True)
        server.serve_forever()
