"""`vdstools info`. The library is imported inside the functions, so that `--help` does not wait for it."""

from typing import Any

import click

from vdstools.cli.console import Console
from vdstools.cli.shared_options import (
    ANY_PATH,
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
@click.argument("paths", nargs=-1, required=True, type=ANY_PATH, metavar="VDS|SEGY...")
@reading_options(hidden=True)
@flag("--text-header", help="Print just the text header.")
@flag("--geometry", help="Add the survey geometry, from every trace header.")
@option("--geojson", type=ANY_PATH, metavar="FILE", help="Write the outline or the line for a GIS.")
@option("--plot", type=ANY_PATH, metavar="FILE", help="Draw a quick-look page: .png, .pdf or .svg.")
@flag("--overwrite", help="Replace those files if they exist.")
@connection_option
@output_options
@click.pass_obj
def command(console: Console, /, paths: tuple[str, ...], text_header: bool, **all_options: Any) -> int:
    """Describe a VDS or a SEG-Y file. For SEG-Y, import's reading options apply; --crs-wkt does for both."""
    options = those_given(all_options)
    writes_files = "geojson" in options or "plot" in options
    if text_header and (writes_files or "geometry" in options):
        raise UsageError("--text-header prints nothing else, so it excludes --geometry, --geojson and --plot")

    show = _show_text_header if text_header else _show_description
    if len(paths) == 1:
        show(console, paths[0], options, is_one_of_several=False)
        return 0
    if writes_files:
        raise UsageError("--geojson and --plot write one file, so they take one input")

    exit_code = 0
    for path in paths:
        try:
            show(console, path, options, is_one_of_several=True)
        except Exception as error:
            _show_failure(console, path, error)
            exit_code = 1
    return exit_code


def _show_description(console: Console, path: str, options: dict[str, Any], *, is_one_of_several: bool) -> None:
    """Describe one input. Among several, its warnings name it, its JSON takes one line, and a blank ends its text."""
    from vdstools.cli.info_text import description_lines
    from vdstools.report.summary import describe

    document = describe(path, **options)
    subject = document["input"] if is_one_of_several else ""
    console.warn(document["warnings"], subject)
    console.document({"status": "ok", **document}, one_line=is_one_of_several)
    if console.as_json:
        return
    lines = description_lines(document, is_verbose=console.is_verbose)
    if is_one_of_several:
        lines.append("")
    console.result(lines)


def _show_text_header(console: Console, path: str, options: dict[str, Any], *, is_one_of_several: bool) -> None:
    """Print the text header of one input. Among several, its name stands above it, and its JSON takes one line."""
    from vdstools.files.location import Location
    from vdstools.report.summary import text_header_of

    location = Location.parse(path, options.get("connection"))
    text = text_header_of(location)
    if text is None:
        console.note(f"{location} has no text header")
    document: dict[str, Any] = {"status": "ok", "input": str(location), "text_header": text, "warnings": []}
    console.document(document, one_line=is_one_of_several)
    if console.as_json:
        return
    lines = (text or "").splitlines()
    if is_one_of_several:
        lines.insert(0, f"{location}:")
    console.result(lines)


def _show_failure(console: Console, path: str, error: Exception) -> None:
    """Report that one of several inputs failed, so that the others can go on."""
    from vdstools.files.location import Location

    console.fail(as_our_error(error), one_line=True, input=str(Location.parse(path)))
