"""The estimate for a year."""

import dash

from satqkd.web.widgets import caution, chart, grid, hint, page, slot, tiles, warnings

dash.register_page(__name__, path="/annual", name="Annual", title="Annual · SatQKD", order=3)

layout = page(
    "annual",
    "Roughly how much key would a year of clear skies give?",
    slot("annual-case", "note lead"),
    tiles(
        "annual", "annual-key", "night-key", "annual-passes", "annual-orbit", "annual-separation"
    ),
    caution("year-caution"),
    *warnings("year-warnings"),
    grid(
        chart(
            "locus",
            below=hint("As the Earth turns under the orbit, its passes move along the locus."),
        ),
        chart(
            "by-gamma",
            below=[
                hint("The annual key is orbits a year times this curve's mean, with clear skies."),
                slot("papers-year", "note hint"),
            ],
        ),
    ),
)
