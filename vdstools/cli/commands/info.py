"""`vdstools info`."""

from typing import Any

import click

from vdstools.cli.console import Console
from vdstools.cli.shared_options import (
    Command,
    connection_option,
    flag,
    option,
    output_options,
    reading_options,
    those_given,
)
from vdstools.errors import UsageError, as_our_error


@click.command("info", cls=Command, short_help="Describe a VDS or a SEG-Y file.", no_args_is_help=True)
@click.argument("paths", nargs=-1, required=True, type=click.Path(readable=False), metavar="VDS|SEGY...")
@reading_options(hidden=True)
@flag("--text-header", help="Print just the text header.")
@flag("--geometry", help="Add the survey geometry, from every trace header.")
@option("--geojson", type=click.Path(readable=False), metavar="FILE", help="Write the outline or the line for a GIS.")
@option("--plot", type=click.Path(readable=False), metavar="FILE", help="Draw a quick-look page: .png, .pdf or .svg.")
@flag("--overwrite", help="Replace those files if they exist.")
@connection_option
@output_options
@click.pass_obj
def command(console: Console, /, paths: tuple[str, ...], text_header: bool, **everything: Any) -> int:
    """Describe a VDS or a SEG-Y file. For SEG-Y, import's reading options apply; --crs-wkt does for both."""
    from vdstools.files.location import Location

    given = those_given(everything)
    if text_header and given.keys() & {"geometry", "geojson", "plot"}:
        raise UsageError("--text-header prints nothing else, so it excludes --geometry, --geojson and --plot")
    show = _show_text_header if text_header else _show
    if len(paths) == 1:
        show(console, paths[0], given, one_line=False)
        return 0
    if given.keys() & {"geojson", "plot"}:
        raise UsageError("--geojson and --plot write one file, so they take one input")
    failed = False
    for path in paths:
        try:
            show(console, path, given, one_line=True)
        except Exception as error:
            failed = bool(console.fail(as_our_error(error), one_line=True, input=str(Location.parse(path))))
    return int(failed)


def _show(console: Console, path: str, given: dict[str, Any], *, one_line: bool) -> None:
    from vdstools.cli.info_text import description_lines
    from vdstools.report.summary import describe

    found = describe(path, **given)
    console.warn(found["warnings"], found["input"] if one_line else "")
    console.document({"status": "ok", **found}, one_line=one_line)
    if not console.as_json:
        console.result([*description_lines(found, is_verbose=console.is_verbose), *[""] * one_line])


def _show_text_header(console: Console, path: str, given: dict[str, Any], *, one_line: bool) -> None:
    from vdstools.files.location import Location
    from vdstools.report.summary import text_header_of

    location = Location.parse(path, given.get("connection"))
    text = text_header_of(location)
    if text is None:
        console.note(f"{location} has no text header")
    console.document({"status": "ok", "input": str(location), "text_header": text, "warnings": []}, one_line=one_line)
    if not console.as_json:
        console.result([f"{location}:"] * one_line + (text or "").splitlines())
