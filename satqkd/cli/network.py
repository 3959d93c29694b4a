"""`satqkd network`: its flags, its files and its summary."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from satqkd.files.text import read_text
from satqkd.scenario import Scenario
from satqkd.studies.network.result import NetworkResult, detail_of
from satqkd.studies.network.setup import network_value
from satqkd.units import format_bits, format_share

FLAG_PARAMETERS = {"walker": "network.walker", "plan_for": "network.objective"}


def add_scheduler(command: ArgumentParser) -> None:
    command.add_argument("--scheduler", metavar="ADDRESS", help="of Dask, as tcp://HOST:PORT")


def add_network(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--stations", metavar="FILE.csv", help="name, latitude_deg, longitude_deg, height_m, ...")
    satellites = command.add_mutually_exclusive_group()
    satellites.add_argument(
        "--walker",
        metavar="INCLINATION:TOTAL/PLANES/PHASING",
        help="such as 53:12/3/1, or sso:4/1/0 for Sun-synchronous planes",
    )
    satellites.add_argument(
        "--orbit", dest="catalogue", metavar="FILE", help="TLEs or OMMs; all of them fly"
    )
    add("--start", metavar="DATE", help="UTC")
    add("--days", metavar="N")
    add("--demand", dest="demand_file", metavar="FILE.csv", help="a, b, bits_per_day")
    add("--objective", dest="plan_for", choices=("total", "fair"), help="default fair")
    add("--pool-days", metavar="DAYS", help="days per block")
    add_scheduler(command)


def with_network_files(
    scenario: Scenario, arguments: Namespace, warn: Callable[[str], None]
) -> Scenario:
    paths = {
        "network.stations": arguments.stations,
        "network.demand": arguments.demand_file,
        "network.elements": arguments.catalogue,
    }
    changes = {}
    for parameter, path in paths.items():
        if path is not None:
            changes[parameter], warnings = network_value(parameter, *read_text(path), scenario)
            for warning in warnings:
                warn(warning)
    return scenario.replace(changes)


def _replanned_rows(result: NetworkResult) -> list[tuple[str, str]]:
    """They show what the plan aims at; a fair plan's total is only what the worst pair leaves."""
    if result.replanned_key_bits is None:
        return []
    if result.objective == "total":
        return [("Replanned each night", f"about {format_bits(result.replanned_key_bits)}")]
    blind = detail_of(result).worst_served("expected_key_bits")
    fresh = detail_of(result).worst_served("replanned_key_bits")
    if not blind or not fresh:
        return []
    return [
        ("Worst pair, flown blind", f"{blind.names}, {format_bits(blind.bits)}"),
        ("Replanned each night", f"{fresh.names}, about {format_bits(fresh.bits)}"),
    ]


def total_rows(result: NetworkResult) -> list[tuple[str, str]]:
    detail = detail_of(result)
    rows = [
        ("Network", detail.describe()),
        ("Key, clear skies", format_bits(result.total_key_bits)),
    ]
    if detail.cloudy:
        rows.append(("Sky", detail.describe_weather()))
        rows.append(("With cloud, flown blind", format_bits(result.expected_key_bits)))
    rows += _replanned_rows(result)
    if result.worst_pair:
        pair = "–".join(result.worst_pair)
        rows.append(("Worst served", f"{pair}, {format_bits(result.least_key_bits)}"))
    contacts = f"{detail.flown.key_bits.size:,} contacts from {result.options:,} options"
    return [*rows, (f"Plan ({result.objective})", f"{contacts}; {result.gap:.1%} from the bound")]


def pair_rows(result: NetworkResult) -> list[list[str]]:
    """Under headings, the least key first."""
    shown: dict[str, tuple[str, Callable[[float], str]]] = {"Key": ("key_bits", format_bits)}
    if detail_of(result).cloudy:
        shown["Flown blind"] = ("expected_key_bits", format_bits)
    if result.replanned_key_bits is not None:
        shown["Replanned"] = ("replanned_key_bits", format_bits)
    if detail_of(result).has_demand:
        shown["Demand met"] = ("demand_met", format_share)
    rows = [["Pair", *shown]]
    for pair in sorted(result.pairs, key=lambda each: each["key_bits"]):
        cells = [spell(pair[name]) for name, spell in shown.values()]
        rows.append([f"{pair['a']}–{pair['b']}", *cells])
    return rows
