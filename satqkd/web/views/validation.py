"""Published figures beside this model's."""

from collections import Counter

from satqkd.studies.validation import validate
from satqkd.web.views.view import Content, Request, View, table, tile

_VERDICTS = {
    "agrees": ("Agree", "within 5%, or 0.5 dB"),
    "near": ("Near", "within 15%"),
    "differs": ("Differ", "each with what we know of why"),
    "fitted": ("Fitted", "so they test nothing"),
}


def _validation(request: Request) -> Content:
    checks = validate(request.scenario.tables["atmosphere"], request.progress).checks
    rows = [
        [
            check["source"],
            {"text": check["claim"], "link": check["link"]},
            check["published"],
            check["computed"],
            check["difference"],
            {"text": check["verdict"], "badge": check["verdict"].replace(" ", "-")},
            check["note"],
        ]
        for check in checks
    ]
    columns = ["Source", "Figure", "Published", "Computed now", "Difference", "Verdict", "Note"]
    counts = Counter(check["verdict"] for check in checks)
    tiles = {v: tile(label, str(counts[v]), rule) for v, (label, rule) in _VERDICTS.items()}
    return {"tiles": tiles, "tables": {"checks": table(columns, rows)}}


VIEWS = [View("validation", _validation)]
