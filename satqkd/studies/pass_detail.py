"""The arrays behind one pass, from which its tables and plots are made."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from satqkd.arrays import Array, Columns, to_db
from satqkd.engine.reception import Reception, receive, receive_by_group, stacked_counts
from satqkd.physics.geometry import Track
from satqkd.protocols import protocol_of
from satqkd.protocols.interface import Choice, Counts, Protocol
from satqkd.scenario.system import System
from satqkd.studies.results import plain_value

_SKETCH = np.linspace(0, 1, 24) ** 1.5  # the cleanest seconds hold most of the bits
_ROUND_FACTORS = [*(digit * 10.0**power for power in range(6) for digit in (1, 2, 3, 5, 7)), 1e6]
_KEY_SHARES = (0.8, 0.55, 0.3)


class KeyDetail(NamedTuple):
    """Of the stations that make one key. Every array has one row."""

    links: tuple[str, ...]
    reception: Reception
    choice: Choice
    figures: dict[str, Any]  # as Python values, with the key and the contact

    @property
    def prefix(self) -> str:
        """Of its columns in the pass's profile."""
        return f"{self.links[0]}_" if len(self.links) == 1 else ""

    @property
    def name(self) -> str:
        return " + ".join(self.links).upper()


class PassDetail(NamedTuple):
    system: System
    protocol: Protocol
    time_s: Array
    keys: tuple[KeyDetail, ...]

    @property
    def tracks(self) -> list[Track]:
        return [track for key in self.keys for track in key.reception.tracks]

    @property
    def weakest(self) -> KeyDetail:
        """Whose key the stations share."""
        return min(self.keys, key=nearness_to_key)

    @property
    def _counting(self) -> Array:
        return np.any([key.reception.in_view for key in self.keys], axis=0)

    def _own_profile(self, key: KeyDetail) -> Columns:
        tracks, channels, counts = key.reception
        columns = {}
        for link, track, channel in zip(key.links, tracks, channels, strict=True):
            elevation_rad = np.arcsin(track.sin_elevation.clip(-1, 1))
            columns[f"{link}_range_km"] = track.range_km
            columns[f"{link}_elevation_deg"] = np.degrees(elevation_rad)
            columns[f"{link}_loss_db"] = to_db(channel.efficiency)
        own = {"loss_db": np.sum([columns[f"{link}_loss_db"] for link in key.links], axis=0)}
        own |= self.protocol.profile(counts, key.choice.figures)
        columns |= {key.prefix + name: column for name, column in own.items()}
        seen = {n: np.where(key.reception.in_view, column, np.nan) for n, column in columns.items()}
        return seen | {f"{key.prefix}in_block": key.choice.in_block()}

    def profile(self) -> Columns:
        """A value for each second that counts for any key; NaN for those that it does not."""
        columns, counting = {"time_s": self.time_s}, self._counting
        for key in self.keys:
            columns |= self._own_profile(key)
        return {name: column[counting] for name, column in columns.items()}

    def block_so_far_bits(self) -> Array:
        """The size of the weakest block after each second of the profile."""
        _, reception, choice, _ = self.weakest
        bits = self.protocol.sifted_bits_hz(reception.counts, choice.figures) * choice.in_block()
        return bits[self._counting].cumsum()

    def block_curve(self, key: KeyDetail, sketch: bool = False) -> Columns:
        """The key of every block; or in a sketch, of a few with the chosen one among them."""
        counts, figures = key.reception.counts, key.choice.figures
        chosen_s = key.choice.block_seconds.item()
        if sketch and chosen_s:
            curve = self.protocol.curve(counts, figures, _SKETCH, also=chosen_s)
        else:
            curve = self.protocol.curve(counts, figures)
        return {name: row[0] for name, row in curve.items()}

    def _under(self, factors: Sequence[float]) -> Counts:
        skies = replace(self.system.environment, background_factor=np.array(factors)[:, None])
        return receive(self.protocol, self.system.links, self.tracks, skies).counts

    def background_curves(self, factors: Sequence[float]) -> Columns:
        """Sketches of this pass under other background factors, a row for each. It has one key."""
        return self.protocol.curve(self._under(factors), self.weakest.choice.figures, _SKETCH)

    def backgrounds_that_matter(self) -> list[float]:
        """A few round factors, from one that costs little to about the last that gives key."""
        about_bits = self.protocol.merit(self._under(_ROUND_FACTORS)).ravel()
        with_key = np.flatnonzero(about_bits > 0)
        if not with_key.size:
            return []
        shares = about_bits[with_key] / about_bits.max()
        nearest = {with_key[np.abs(shares - share).argmin()] for share in _KEY_SHARES}
        return [_ROUND_FACTORS[i] for i in sorted(nearest | {with_key[0], with_key[-1]})]


def nearness_to_key(key: KeyDetail) -> tuple[int, float]:
    return key.figures["key_bits"], key.choice.figures["merit"].item()


def detail_along(
    system: System, time_s: Array, tracks: Sequence[Track], links: Sequence[str]
) -> PassDetail:
    """From the track of each of the system's links, which have these names."""
    protocol = protocol_of(system)
    receptions = receive_by_group(protocol, system.links, tracks, system.environment)
    together = protocol.choose(stacked_counts(receptions))
    solved = together.figures | protocol.keys(together.figures)
    keys = []
    for row, group in enumerate(protocol.groups(len(links))):
        own = slice(row, row + 1)
        chosen = {name: column[own] for name, column in together.figures.items()}
        choice = Choice(together.order[own], together.block_seconds[own], chosen)
        figures = {name: plain_value(column.item(row)) for name, column in solved.items()}
        figures |= {name: plain_value(each) for name, each in receptions[row].contact().items()}
        figures |= {name: int(figures[name]) for name in ("block_bits", "sifted_bits")}
        keys.append(KeyDetail(tuple(links[group]), receptions[row], choice, figures))
    return PassDetail(system, protocol, time_s, tuple(keys))
