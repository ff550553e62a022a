"""`vdstools verify`."""

from typing import Any

import click

from vdstools.cli.console import Console, to_json_types
from vdstools.cli.shared_options import Command, connection_option, option, output_options, workers_option
from vdstools.errors import UsageError, as_our_error


@click.command("verify", cls=Command, short_help="Check a VDS for damage, or against its source.", no_args_is_help=True)
@click.argument("paths", nargs=-1, required=True, type=click.Path(readable=False), metavar="VDS...")
@option(
    "--against",
    multiple=True,
    type=click.Path(readable=False),
    metavar="SEGY",
    help="Compare with this file; repeat it for a survey of several.",
)
@option(
    "--like",
    type=click.Path(readable=False),
    metavar="VDS|SEGY",
    help="Check that trace count, sampling and grid equal this dataset's.",
)
@connection_option
@workers_option
@output_options
@click.pass_obj
def command(console: Console, /, paths: tuple[str, ...], against: tuple[str, ...], **options: Any) -> int:
    """Check every chunk against its hash, the indexes, the statistics and the digest of the source.

    Exits 1 on damage or a difference.
    """
    from vdstools.files.location import Location
    from vdstools.planning.segy_input import is_segy

    if against and len(paths) > 1:
        if not all(is_segy(Location.parse(path)) for path in paths[1:]):
            raise UsageError("--against compares one VDS with its source; verify several in separate calls")
        paths, against = paths[:1], against + paths[1:]  # As a shell expands --against part*.sgy.
    if len(paths) == 1:
        return _verify(console, paths[0], one_line=False, against=against, **options)
    failed = 0
    for path in paths:
        try:
            failed += _verify(console, path, one_line=True, **options)
        except Exception as error:
            failed += bool(console.fail(as_our_error(error), one_line=True, input=str(Location.parse(path))))
    console.summary([f"{len(paths) - failed:,} sound, {failed:,} failed"])
    return int(failed > 0)


def _verify(console: Console, path: str, *, one_line: bool, **options: Any) -> int:
    from vdstools.verifier.pipeline import verify

    with console.progress("verifying") as progress:
        result = verify(path, progress=progress, **options)
    console.warn(result.warnings, result.input if one_line else "")
    for problem in result.problems:
        console.error(f"{result.input}: {problem}")
    checks = [f"  {check}" for check in result.checks] if result.ok and (console.is_verbose or not one_line) else []
    console.summary([f"{result.input}: {'OK' if result.ok else 'FAILED'}", *checks])
    outcome = {"status": "ok"} if result.ok else {"status": "error", "error": result.problems[0], "exit_code": 1}
    console.document(outcome | to_json_types(result), one_line=one_line)
    return int(not result.ok)
