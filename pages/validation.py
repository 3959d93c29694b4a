"""Published figures beside this model's."""

import dash

from satqkd.web.widgets import card, hint, page, slot, tiles

dash.register_page(
    __name__, path="/validation", name="Validation", title="Validation · SatQKD", order=5
)

layout = page(
    "validation",
    "Validation",
    tiles("validation", "agrees", "near", "differs", "fitted"),
    card(
        "validation",
        "Published figures, computed again",
        hint(
            "The model follows Sidhu, McCarthy, Paterson and Oi, “Operational limits to "
            "entanglement-based satellite quantum key distribution”. No constant is tuned to "
            "match it. Each figure links to its scenario."
        ),
        slot("checks", "table"),
    ),
)
