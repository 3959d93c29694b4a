"""Sky radiance in W m⁻² sr⁻¹ nm⁻¹, and the counts that it causes.

Radiances are zenith equivalents: a line of sight sees them divided by sin(elevation).
"""

from functools import lru_cache

import numpy as np

from satqkd.arrays import Array, Numbers
from satqkd.physics.atmosphere import lowtran

PLANCK_TIMES_C_J_M = 1.98644586e-25
REFERENCE_NM = 800.0
# ESO SkyCalc, at the reference wavelength unless named otherwise.
DARK_SITE = 6e-9
DARK_SITE_1600_NM = 8e-8
FULL_MOON_45_DEG_AWAY = 3e-8
_DARK_SITE_MAG = 19.74  # I band, per square arcsecond
_EXTINCTION_MAG = 0.172  # per air mass, as in Krisciunas and Schaefer 1991


def sky_counts_hz(
    radiance: Numbers,
    sin_elevation: Array,
    wavelength_nm: Numbers,
    area_m2: Numbers,
    field_of_view_sr: Numbers,
    bandwidth_nm: Numbers,
    efficiency: Numbers,
) -> Array:
    photons_per_joule = wavelength_nm * 1e-9 / PLANCK_TIMES_C_J_M
    per_radiance = area_m2 * field_of_view_sr * bandwidth_nm * photons_per_joule * efficiency
    return radiance * per_radiance / sin_elevation


def dark_site_radiance(wavelength_nm: float) -> float:
    """A moonless sky, interpolated between the two wavelengths for which there is a figure."""
    share = min(max((wavelength_nm - REFERENCE_NM) / (1600 - REFERENCE_NM), 0.0), 1.0)
    return float(DARK_SITE * (DARK_SITE_1600_NM / DARK_SITE) ** share)


@lru_cache(maxsize=64)
def _daylight(wavelength_nm: float) -> Array:
    """LOWTRAN's clear zenith sky at each tabulated Sun elevation."""
    wavenumbers = lowtran("wavenumber_per_cm")
    return np.array([np.interp(1e7 / wavelength_nm, wavenumbers, s) for s in lowtran("daylight")])


def _colour(wavelength_nm: float) -> float:
    """Scattered sunlight at this wavelength over that at the reference, with the Sun at 30°."""
    ratio = _daylight(wavelength_nm) / _daylight(REFERENCE_NM)
    return float(np.interp(30, lowtran("sun_elevation_deg"), ratio))


def sunlight(sun_elevation_deg: Numbers, wavelength_nm: float = REFERENCE_NM) -> Array:
    """What the Sun adds to the night sky: nothing below −18°.

    From −15° to −5° this is the I-band fit of Patat et al. 2006 less the dark sky, and from 0°
    up it is LOWTRAN's. The gaps are bridged. The glare close to the Sun is not modelled.
    """
    twilight_deg = np.linspace(-15, -5, 41)
    x = -twilight_deg - 5
    magnitude = 10.93 + 1.470 * x - 0.062 * x**2
    twilight = DARK_SITE * (10 ** (0.4 * (_DARK_SITE_MAG - magnitude)) - 1)
    elevations = np.concatenate([twilight_deg, lowtran("sun_elevation_deg")])
    levels = np.concatenate([twilight * _colour(wavelength_nm), _daylight(wavelength_nm)])
    fade = np.clip((sun_elevation_deg + 18) / 3, 0, 1)
    return fade * np.exp(np.interp(sun_elevation_deg, elevations, np.log(levels)))


def _scattered_moonlight(
    phase_deg: Numbers, cos_separation: Numbers, sin_moon: Numbers, sin_elevation: Numbers
) -> Numbers:
    """Krisciunas and Schaefer 1991, equations 3, 15, 20 and 21, in arbitrary units."""

    def passed(sine: Numbers) -> Numbers:
        return 10 ** (-0.4 * _EXTINCTION_MAG / np.sqrt(0.04 + 0.96 * sine**2))

    separation_deg = np.degrees(np.arccos(np.clip(cos_separation, -1, 1)))
    scattering = 10**5.36 * (1.06 + cos_separation**2) + 10 ** (6.15 - separation_deg / 40)
    brightness = 10 ** (-0.4 * (0.026 * phase_deg + 4e-9 * phase_deg**4))
    return scattering * brightness * passed(sin_moon) * (1 - passed(sin_elevation))


def moonlight(
    phase_deg: Numbers,
    cos_separation: Numbers,
    sin_moon: Numbers,
    sin_elevation: Numbers,
    wavelength_nm: float = REFERENCE_NM,
) -> Array:
    """What the Moon adds. Phase is 0° at full Moon; separation is from the line of sight.

    The model is for the V band, so it gives the shape only. It is scaled to SkyCalc's zenith
    sky with a full Moon 45° away.
    """
    anchor = _scattered_moonlight(0.0, np.sqrt(0.5), np.sqrt(0.5), 1.0)
    scale = (FULL_MOON_45_DEG_AWAY - DARK_SITE) / anchor * _colour(wavelength_nm)
    seen = _scattered_moonlight(phase_deg, cos_separation, sin_moon, sin_elevation)
    return np.where(sin_moon > 0, scale * seen * sin_elevation, 0.0)
