"""The dashboard on other people's machines, and behind their proxies."""

import re
import sys
from urllib.request import urlopen

from samples import ATMOSPHERE

from benchmarks.harness import ROOT, running

MEDIA_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}
# What Python's mimetypes holds once it has read a registry that other programs have written to.
WITH_A_BAD_REGISTRY = f"""
import mimetypes
for suffix in {list(MEDIA_TYPES)}:
    mimetypes.add_type("text/plain", suffix)
from satqkd.cli import main
main(["serve"])
"""


def test_the_page_loads_whatever_types_the_system_gives_files(visit):
    files = [path for path in (ROOT / "assets").rglob("*.*") if path.name != "types.d.ts"]
    with running([sys.executable, "-c", WITH_A_BAD_REGISTRY], SATQKD_JOBS="1") as server:
        for path in files:
            with urlopen(f"{server.address}/{path.relative_to(ROOT).as_posix()}") as reply:
                assert reply.headers.get_content_type() == MEDIA_TYPES[path.suffix], path
        assert visit(at=server).tile("key") == "364.2 kbit"


def test_no_request_tells_a_proxy_the_scenario_in_its_referer(visit):
    dashboard = visit("/?altitude_km=612")
    requests = []
    dashboard.on("requestfinished", lambda request: requests.append(request))
    dashboard.page.reload()
    dashboard.settle()
    referers = {request.url: request.headers.get("referer", "") for request in requests}
    assert referers[f"{dashboard.origin}/_view/pass"] == f"{dashboard.origin}/"
    assert [url for url, referer in referers.items() if "altitude_km" in referer] == []


def proxy_page(status, **headers):
    return {"status": status, "content_type": "text/html", "body": "<h1>No", "headers": headers}


def test_a_proxys_size_limit_is_named(visit, tmp_path):
    (tmp_path / "mine.csv").write_text(ATMOSPHERE)
    dashboard = visit()
    dashboard.page.route("**/_view/upload", lambda route: route.fulfill(**proxy_page(413)))
    message = dashboard.upload("MODTRAN", tmp_path / "mine.csv").text("#messages .error")
    assert re.match(
        r"This request of \d+ kB is too large for a proxy on the way .HTTP 413", message
    )
    assert dashboard.views.count("upload") == 1


def test_other_refusals_are_named_and_only_passing_ones_are_tried_again(visit):
    lines = {"content_type": "application/x-ndjson"}
    cases = [  # the reply, or none; what the user is told; how many times it is asked for
        (proxy_page(200), "perhaps with a sign-in page", 1),
        (proxy_page(302, location="/sign-in"), "perhaps with a sign-in page", 1),
        (proxy_page(401), "sign in (HTTP 401)", 1),
        ({"status": 403, "json": {"message": "no"}}, "forbids this request (HTTP 403)", 1),
        (proxy_page(404), "refused (HTTP 404)", 1),
        (proxy_page(429), "how often you may ask (HTTP 429)", 4),
        (proxy_page(500), "failed (HTTP 500)", 4),
        (proxy_page(502), "down or restarting (HTTP 502)", 4),
        (proxy_page(504), "gave up waiting (HTTP 504)", 4),
        (lines | {"body": '{"progress": 0.5}\n{"resu'}, "cut short", 4),
        (lines | {"status": 503, "body": '{"error": "Busy.", "retry": true}\n'}, "Busy.", 4),
        (None, "cannot be reached", 4),
    ]
    asked = []

    def refuse(route):
        asked.append(int(route.request.post_data_json["arguments"]["case"]))
        reply = cases[asked[-1]][0]
        return route.fulfill(**reply) if reply else route.abort()

    page = visit().page
    page.route("**/_view/save", refuse)
    messages = page.evaluate(
        """async (cases) => {
          const entry = document.querySelector("script[type=module]").src;
          const { ask } = await import(new URL("server.js", entry));
          const refusal = (each) => ask("save", { case: each }).catch((error) => error.message);
          return Promise.all(cases.map(refusal));
        }""",
        [str(index) for index in range(len(cases))],
    )
    for index, (_, words, tries) in enumerate(cases):
        assert words in messages[index]
        assert asked.count(index) == tries, words


def test_dash_waits_for_modules_that_come_late(visit):
    dashboard = visit()
    page, held = dashboard.page, []
    page.route("**/_scripts/*/state.js", lambda route: held.append(route))
    page.reload(wait_until="commit")
    dashboard.until("() => document.readyState === 'interactive'")
    page.wait_for_timeout(500)  # time for Dash to start, were it not waiting
    assert page.locator("._dash-loading, #shell").all_inner_texts() == ["Loading..."]
    held[0].continue_()
    assert dashboard.settle().tile("key") == "364.2 kbit"
