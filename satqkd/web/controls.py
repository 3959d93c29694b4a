"""Controls made from parameter declarations. assets/controls.js keeps them in step."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from dash import Input, clientside_callback, dcc, html

from satqkd.files.sites import known_sites
from satqkd.parameter import Parameter
from satqkd.presets import DETECTORS, SKIES
from satqkd.scenario import PARAMETERS, STORED, parameter_title
from satqkd.web.options import OPTIONS, OUTPUT_TITLES

CONTROLLED = STORED | OPTIONS
# A slider moves evenly in asinh(value / this): fine near zero, and still reaching the limits.
_EASED = {"delta_km": 600.0, "separation_km": 1500.0}
_SLIDER_STEPS = 400
_IDEALISED = "overpass trades design"
_PHYSICAL = f"{_IDEALISED} annual mission"
# The pages on which each group shows, and the few controls that show on fewer than their group.
_GROUPS = {
    "Sites": "annual mission",
    "Orbit": "annual mission",
    "Period": "annual mission",
    "Cloud and pooling": "mission",
} | dict.fromkeys(
    ("Geometry", "Sky", "Source", "Optics", "Detectors", "Atmosphere", "Protocol"), _PHYSICAL
)
_OPEN_GROUPS = ("Sites", "Orbit", "Geometry", "Sky")
_ONLY_ON = {
    "phi_deg": _IDEALISED,
    "delta_km": _IDEALISED,
    "separation_km": f"{_IDEALISED} annual",
    "elevation_reference": f"{_IDEALISED} annual",
    "site_height_m": f"{_IDEALISED} annual",
    "mission.annual_case": "annual",
} | dict.fromkeys(("mission.days", "mission.daylight", "mission.sky"), "mission")


def attributes(**pairs: object) -> dict[str, Any]:
    """`data_view=…` as the attribute data-view, and likewise for aria."""
    return {name.replace("_", "-"): value for name, value in pairs.items()}


def element_id(kind: str, name: str) -> str:
    return f"{kind}-{name.replace('.', '-')}"


def slider_scale(parameter: Parameter) -> dict[str, Any]:
    """How a slider's position maps to its value; assets/controls.js holds the inverse."""
    if parameter.name in _EASED:
        return {"kind": "eased", "unit": _EASED[parameter.name]}
    return {"kind": "log" if parameter.log_from else "linear"}


def _position(parameter: Parameter, value: float) -> float:
    if parameter.name in _EASED:
        return math.asinh(value / _EASED[parameter.name])
    return math.log10(value) if parameter.log_from else value


def _slider(name: str, parameter: Parameter) -> dcc.Slider:
    """It runs over whole steps, so that the keyboard moves it and no rounding creeps in."""
    low, high = (_position(parameter, end) for end in parameter.span)
    steps = slider_steps(parameter)
    marks = {
        round((_position(parameter, value) - low) / (high - low) * steps): label
        for value, label in parameter.marks.items()
    }
    identity = element_id("slider", name)
    clientside_callback(
        f"step => {{ satqkd.slid('{name}', step); }}",
        Input(identity, "value"),
        prevent_initial_call=True,
    )
    settings: dict[str, Any] = {"updatemode": "drag", "allow_direct_input": False}
    return dcc.Slider(0, steps, 1, marks=marks or None, value=0, id=identity, **settings)


def slider_steps(parameter: Parameter) -> int:
    """Linear sliders step by a power of ten, and the others by a fixed share."""
    low, high = parameter.span
    if slider_scale(parameter)["kind"] != "linear":
        return _SLIDER_STEPS
    step = 10.0 ** math.ceil(math.log10((high - low) / 1500))
    return round((high - low) / (max(step, 1) if parameter.whole else step))


def menu(identity: str, choices: Mapping[str, str], prompt: str = "", **more: Any) -> html.Select:
    items = [html.Option(label, value=value) for value, label in choices.items()]
    heading = [html.Option(prompt, value="")] if prompt else []
    return html.Select(heading + items, id=identity, **more)


def button(text: str, action: str, argument: str = "", **more: Any) -> html.Button:
    """The action is a function in `satqkd.actions`."""
    return html.Button(text, **attributes(data_action=action, data_argument=argument), **more)


def _choice_label(choice: str) -> str:
    return parameter_title(choice) if choice in PARAMETERS else OUTPUT_TITLES.get(choice, choice)


def _entry(name: str, parameter: Parameter) -> Any:
    identity = element_id("entry", name)
    if parameter.choices:
        return menu(identity, {choice: _choice_label(choice) for choice in parameter.choices})
    if name == "mission.elements":
        return html.Textarea(id=identity, rows=4, spellCheck="false")
    suggestions = "known-sites" if name.startswith("mission.site_") else None
    hint = "auto" if parameter.default == "" else None
    return dcc.Input(
        id=identity, type="text", value="", autoComplete="off", list=suggestions, placeholder=hint
    )


def _problem() -> html.P:
    return html.P(className="problem", role="alert")


def field(name: str) -> html.Div:
    """A page's own option, for a card's toolbar."""
    option = OPTIONS[name]
    label = html.Label(option.title, htmlFor=element_id("entry", name))
    kind = "field wide" if name.endswith("s_km") else "field"
    return html.Div([label, _entry(name, option), _problem()], className=kind, **attributes(data_name=name))


def _control(name: str) -> html.Div:
    parameter, link = STORED[name], name[0] if name[1] == "." else ""
    label = [
        html.Span(f"{link.upper()} ", className=f"link-tag {link}") if link else None,
        parameter.label,
        html.Span(f" {parameter.unit}", className="unit"),
        html.Span(" fitted", className="fitted"),
    ]
    head = [html.Label(label, htmlFor=element_id("entry", name)), _entry(name, parameter)]
    parts = [
        html.Div(head, className="head"),
        _slider(name, parameter) if parameter.limits else None,
        html.P(parameter.help, className="help"),
        _problem(),
    ]
    kinds = ["control", link and f"link-{link}", parameter.reader and "text", parameter.marks and "marked"]
    pages = _ONLY_ON.get(parameter.name, _PHYSICAL)
    return html.Div(
        parts,
        className=" ".join(str(kind) for kind in kinds if kind),
        **attributes(data_name=name, data_pages=pages),
    )


def _named(kind: str, prompt: str, options: Mapping[str, Any]) -> html.Div:
    choices = {name: option.label for name, option in options.items()}
    more = attributes(data_action="named", data_argument=kind, aria_label=prompt)
    return html.Div(menu(f"named-{kind}", choices, prompt, **more), className="extra")


def _table_upload(kind: str, text: str) -> html.Div:
    loaded = [html.Span(className="file-name"), button("Remove", "removeTable", kind)]
    return html.Div(
        [button(text, "upload", kind), html.Div(loaded, className="loaded")],
        className="extra",
        **attributes(data_table=kind),
    )


def _extras(group: str) -> Iterable[Any]:
    if group == "Sky":
        yield _named("sky", "Use a real sky…", SKIES)
    elif group == "Detectors":
        yield _named("detector", "Use a real detector…", DETECTORS)
    elif group == "Atmosphere":
        yield _table_upload("atmosphere", "Upload a MODTRAN table…")
    elif group == "Sites":
        yield html.Datalist([html.Option(value=name) for name in known_sites()], id="known-sites")
    elif group == "Orbit":
        more = attributes(data_action="chooseSatellite", aria_label="Satellite")
        chooser = html.Select(id="satellites", **more)
        yield html.Div([button("Upload a TLE or OMM…", "upload", "orbit"), chooser], className="extra")
    elif group == "Cloud and pooling":
        for link in "AB":
            yield _table_upload(f"clouds_{link.lower()}", f"Upload Open-Meteo cloud for {link}…")


def sidebar() -> html.Aside:
    groups = [
        html.Details(
            [
                html.Summary(group),
                *(_control(name) for name, p in STORED.items() if p.group == group),
                *_extras(group),
            ],
            open=group in _OPEN_GROUPS,
            **attributes(data_pages=pages, data_group=group),
        )
        for group, pages in _GROUPS.items()
    ]
    switch = button("Stations differ", "toggleLinks", id="links-differ", role="switch")
    top = html.Div([switch, button("Reset", "reset")], className="sidebar-top")
    return html.Aside([top, *groups], id="controls", **attributes(aria_label="Parameters"))
