"""Names on a map: the stations', and some cities' by which to find one's way."""

from collections.abc import Sequence

import numpy as np

from satqkd.arrays import Array, Numbers
from satqkd.files.sites.gazetteer import cities
from satqkd.physics.earth import Site
from satqkd.physics.geometry import EARTH_RADIUS_KM
from satqkd.plots import figures as fig

_MOST_CITIES = 24
_LONGEST_NAME = 24
# As shares of the distance from the middle of the map to its top.
_CITIES_WITHIN, _CITIES_APART, _BELOW_TOP, _FROM_MIDDLE = 1.2, 0.4, 0.75, 0.85


def station(name: str, site: Site, colour: str, sites: Sequence[Site]) -> fig.Trace:
    """One of the sites as a dot. The northernmost is named above, so that two names never meet."""
    northernmost = max(sites, key=lambda each: each.latitude_deg)
    label = site.name if len(site.name) <= _LONGEST_NAME else f"{site.name[:_LONGEST_NAME]}…"
    return {
        "type": "scattergeo",
        "name": name,
        "marker": fig.dot(name, 0, 0, colour)["marker"],
        "lat": [site.latitude_deg],
        "lon": [site.longitude_deg],
        "mode": "markers+text",
        "text": [fig.as_text(label)],
        "textposition": "top center" if site is northernmost else "bottom center",
        "textfont": {"size": 13, "weight": 700},
        "showlegend": True,
        "hoverinfo": "name+lat+lon",
    }


def _direction(latitude_deg: Numbers, longitude_deg: Numbers) -> Array:
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    level = np.cos(latitude)
    return np.stack([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)], -1)


def _distances_km(directions: Array, origin: Array) -> Array:
    return EARTH_RADIUS_KM * np.arccos((directions @ origin).clip(-1, 1))


def landmarks(middle_deg: tuple[float, float], reach_km: float, sites: Sequence[Site]) -> fig.Trace:
    """The largest cities about a latitude and longitude that crowd no site and no larger city."""
    known = cities()
    places_deg = np.array([(city.latitude_deg, city.longitude_deg) for city in known])
    directions = _direction(*places_deg.T)
    free = _distances_km(directions, _direction(*middle_deg)) < _CITIES_WITHIN * reach_km
    # A name would be cut by the map's top edge, or on a phone by its sides.
    eastward = _direction(0, middle_deg[1] + 90)
    free &= np.abs(directions @ eastward) * EARTH_RADIUS_KM < _FROM_MIDDLE * reach_km
    free &= np.radians(places_deg[:, 0] - middle_deg[0]) * EARTH_RADIUS_KM < _BELOW_TOP * reach_km
    apart_km = _CITIES_APART * reach_km
    for site in sites:
        origin = _direction(site.latitude_deg, site.longitude_deg)
        free &= _distances_km(directions, origin) > apart_km
    chosen: list[int] = []
    while free.any() and len(chosen) < _MOST_CITIES:
        chosen.append(int(free.argmax()))
        free &= _distances_km(directions, directions[chosen[-1]]) > apart_km
    return fig.GUIDE | {
        "type": "scattergeo",
        "name": "Cities",
        "lat": places_deg[chosen, 0],
        "lon": places_deg[chosen, 1],
        "mode": "markers+text",
        "text": [fig.as_text(known[index].name) for index in chosen],
        "textposition": "top center",
        "textfont": {"size": 10},
        "marker": {"color": fig.GREY, "size": 4},
    }
