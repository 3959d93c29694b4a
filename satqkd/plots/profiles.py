"""Loss through the pass, for several tracks at once."""

from collections.abc import Mapping

import numpy as np

from satqkd.arrays import Array, Columns
from satqkd.plots import figures as fig
from satqkd.scenario import LINKS, parameter_title


def _losses_db(profile: Columns) -> dict[str, Array]:
    """What each key's photons meet, by the name of their links."""
    if "loss_db" in profile:
        return {"A + B": profile["loss_db"]}
    return {link.upper(): profile[f"{link}_loss_db"] for link in LINKS}


def efficiency_map(by_phi: Mapping[float, Columns]) -> fig.Figure:
    angles, profiles = np.array(list(by_phi)), list(by_phi.values())
    times = np.concatenate([profile["time_s"] for profile in profiles])
    if not times.size:
        return fig.blank("Out of view at every Φ")
    time_s = np.arange(times.min(), times.max() + 1, max(np.ptp(times) // 100, 1))
    efficiency_db = np.full((angles.size, time_s.size), np.nan)
    for row, profile in zip(efficiency_db, profiles, strict=True):
        seen = np.isin(profile["time_s"], time_s)
        least_db = np.fmin.reduce(list(_losses_db(profile).values()))
        row[np.isin(time_s, profile["time_s"])] = -least_db[seen]
    links, *others = _losses_db(profiles[0])
    title = f"Efficiency, {'better link' if others else links} (dB)"
    return fig.figure(
        [fig.heatmap(title, time_s, angles, efficiency_db)],
        fig.axis(fig.TIME_TITLE, showgrid=False),
        fig.axis(parameter_title("phi_deg"), dtick=45, showgrid=False),
        margin={"t": 10},
    )


def profile_grid(by_track: Mapping[tuple[int, int], Columns]) -> fig.Figure:
    """Nine profiles by Φ and Δ, in three rows of three."""
    traces, axes, labels = [], {}, []
    profiles = by_track.values()
    losses = np.concatenate([db for profile in profiles for db in _losses_db(profile).values()])
    losses = losses[np.isfinite(losses)]
    if not losses.size:
        return fig.blank("Out of view on all of these passes")
    edge_s = 1.05 * max(np.abs(profile["time_s"]).max(initial=1) for profile in profiles)
    halfway_s = float(f"{edge_s / 2:.1g}")
    # A phone has room for two labels under each profile.
    times = {"range": [-edge_s, edge_s], "tickvals": [-halfway_s, halfway_s], "zeroline": True}
    times["zerolinecolor"] = fig.GREY_WASH
    for i, ((phi, delta), profile) in enumerate(by_track.items()):
        row, column = divmod(i, 3)
        own, second = str(i + 1) if i else "", str(i + 10)
        case, time_s = f"Φ = {phi}°, Δ = {delta} km", profile["time_s"][::2]
        across = [column / 3 + 0.008, (column + 1) / 3 - 0.008]
        up = [(2 - row) / 3, (3 - row) / 3 - 0.07]
        frames = {
            f"xaxis{own}": (
                fig.axis("Time (s)", domain=across, anchor=f"y{own}") | times,
                row == 2,
            ),
            f"yaxis{own}": (
                fig.axis("Loss (dB)", domain=up, anchor=f"x{own}")
                | {"range": [losses.min() - 2, losses.max() + 2]},
                column == 0,
            ),
            f"yaxis{second}": (
                fig.axis("Elevation (°)", overlaying=f"y{own}", anchor=f"x{own}", side="right")
                | {"range": [0, 93], "tickvals": [0, 45, 90], "showgrid": False},
                column == 2,
            ),
        }
        for name, (frame, outermost) in frames.items():
            axes[name] = frame if outermost else fig.unlabelled(frame)
        place = {"xaxis": f"x{own}", "yaxis": f"y{own}", "showlegend": not i, "legendgroup": case}
        for links, loss_db in _losses_db(profile).items():
            colour = fig.LINK_COLOURS.get(links.lower())
            traces.append(fig.line(f"Loss, {links}", time_s, loss_db[::2], colour, 2.5) | place)
        for link in LINKS:
            elevation, style = profile[f"{link}_elevation_deg"][::2], (fig.LINK_COLOURS[link], 1.5)
            curve = fig.line(f"Elevation, {link.upper()}", time_s, elevation, *style, dash="dash")
            traces.append(curve | place | {"yaxis": f"y{second}"})
        where = {"xref": "paper", "yref": "paper", "xanchor": "center", "yanchor": "bottom"}
        labels.append(
            where | {"text": case.replace(", ", "<br>"), "x": sum(across) / 2, "y": up[1]}
        )
    layout = {"annotations": labels, "margin": {"r": 52}}
    return fig.figure(traces, axes.pop("xaxis"), axes.pop("yaxis"), **axes, **layout)
