"""The `satqkd` command."""

import io
import json
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from satqkd.archive import download_clouds
from satqkd.cli.arguments import parse, scenario_of
from satqkd.cli.commands import COMMANDS
from satqkd.cli.pages import check_destinations, write_pages
from satqkd.cli.summaries import summary
from satqkd.cli.terminal import stdout_kept_clear, terminal_progress
from satqkd.cli.weather import weather_summary
from satqkd.errors import InputError
from satqkd.files.sites import parse_site
from satqkd.studies.mission import MissionResult
from satqkd.studies.places import ambiguity_warnings
from satqkd.studies.results import csv_text


def _warn(warning: str) -> None:
    print(f"satqkd: warning: {warning}", file=sys.stderr)


def _weather(arguments: Namespace) -> None:
    site, years, output = arguments.site, arguments.years, arguments.output
    with terminal_progress() as progress:
        record = download_clouds(site, years, output, progress=progress)
    for warning in (*ambiguity_warnings([parse_site(site)]), *record.warnings):
        _warn(warning)
    print(weather_summary(record, arguments), flush=True)


def _run(argv: Sequence[str]) -> None:
    arguments = parse(argv)
    if arguments.command == "serve":
        from satqkd.web.app import serve  # the other commands do without Dash

        serve(arguments.host, arguments.port)
        return
    if arguments.command == "weather":
        _weather(arguments)
        return
    check_destinations(arguments)
    scenario = scenario_of(arguments, _warn)
    with stdout_kept_clear(), terminal_progress() as progress:
        result = COMMANDS[arguments.command](scenario, arguments, progress)
        write_pages(arguments, scenario, result, progress)
    for warning in result.warnings:
        _warn(warning)
    if isinstance(result, MissionResult) and arguments.ical:
        sys.stdout.buffer.write(result.to_icalendar().encode())  # its line ends are fixed
    elif arguments.json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    elif arguments.csv:
        print(csv_text(result), end="")
    else:
        print(summary(result, scenario, arguments))
    sys.stdout.flush()


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirect on Windows cannot hold Φ otherwise
    try:
        _run(sys.argv[1:] if argv is None else argv)
    except InputError as error:
        print(f"satqkd: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("satqkd: cancelled", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
