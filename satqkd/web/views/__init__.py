"""Everything that the pages can ask the server for, by name."""

from satqkd.web.views import (
    annual,
    design,
    editing,
    examples,
    explorer,
    mission,
    overpass,
    report,
    trades,
    validation,
)

_MODULES = (
    annual,
    design,
    editing,
    examples,
    explorer,
    mission,
    overpass,
    report,
    trades,
    validation,
)
VIEWS = {view.name: view for module in _MODULES for view in module.VIEWS}
