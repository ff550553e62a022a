"""`vdstools verify`. The library is imported inside the functions, for start-up time."""

from typing import TYPE_CHECKING, Any

import click

from vdstools.cli.console import Console, to_json_types
from vdstools.cli.shared_options import ANY_PATH, Command, connection_option, option, output_options, workers_option
from vdstools.errors import UsageError, as_our_error

if TYPE_CHECKING:
    from vdstools.results import VerifyResult

_EXIT_FAILED = 1  # Damage, a difference, or among several datasets one that could not be checked.


@click.command("verify", cls=Command, short_help="Check a VDS for damage, or against its source.", no_args_is_help=True)
@click.argument("paths", nargs=-1, required=True, type=ANY_PATH, metavar="VDS...")
@option(
    "--against",
    multiple=True,
    type=ANY_PATH,
    metavar="SEGY",
    help="Compare with this file; repeat it for a survey of several.",
)
@option(
    "--like", type=ANY_PATH, metavar="VDS|SEGY", help="Check that trace count, sampling and grid equal this dataset's."
)
@connection_option
@workers_option
@output_options
@click.pass_obj
def command(console: Console, /, *, paths: tuple[str, ...], against: tuple[str, ...], **library_options: Any) -> int:
    """Check every chunk against its hash, the indexes, the statistics and the digest of the source.

    Exits 1 on damage or a difference.
    """
    if against and len(paths) > 1:
        # When a shell expands `--against part*.sgy`, the option gets the first file, and the others arrive as paths.
        _require_segy(paths[1:])
        against += paths[1:]
        paths = paths[:1]

    if len(paths) == 1:
        is_sound = _verify_one(console, paths[0], is_one_of_several=False, against=against, **library_options)
    else:
        is_sound = _verify_several(console, paths, **library_options)
    if is_sound:
        return 0
    return _EXIT_FAILED


def _require_segy(paths: tuple[str, ...]) -> None:
    """Refuse further paths beside --against, unless they are more files of the source."""
    from vdstools.files.location import Location
    from vdstools.segy.recognition import is_segy

    for path in paths:
        if not is_segy(Location.parse(path)):
            raise UsageError("--against compares one VDS with its source", advice="verify several in separate calls")


def _verify_several(console: Console, paths: tuple[str, ...], **library_options: Any) -> bool:
    """Verify each dataset, going on after an error, and return whether all are sound."""
    from vdstools.files.location import Location

    sound_count = 0
    for path in paths:
        try:
            is_sound = _verify_one(console, path, is_one_of_several=True, **library_options)
        except Exception as error:
            console.fail(as_our_error(error), one_line=True, input=str(Location.parse(path)))
            continue
        if is_sound:
            sound_count += 1

    failed_count = len(paths) - sound_count
    console.summary([f"{sound_count:,} sound, {failed_count:,} failed"])
    return failed_count == 0


def _verify_one(console: Console, path: str, *, is_one_of_several: bool, **library_options: Any) -> bool:
    """Verify a dataset, print the result, and return whether it is sound. One of several gets a shorter report."""
    from vdstools.verifier.pipeline import verify

    with console.progress("verifying") as progress:
        result = verify(path, progress=progress, **library_options)

    about = result.input if is_one_of_several else ""
    console.warn(result.warnings, about=about)
    for problem in result.problems:
        console.error(f"{result.input}: {problem}")
    console.summary(_summary_lines(result, with_checks=console.is_verbose or not is_one_of_several))
    console.document(_status_fields(result) | to_json_types(result), one_line=is_one_of_several)
    return result.ok


def _summary_lines(result: "VerifyResult", *, with_checks: bool) -> list[str]:
    """The verdict and, under a good one, perhaps what was checked."""
    if not result.ok:
        return [f"{result.input}: FAILED"]
    lines = [f"{result.input}: OK"]
    if with_checks:
        lines += [f"  {check}" for check in result.checks]
    return lines


def _status_fields(result: "VerifyResult") -> dict[str, Any]:
    """The first keys of the JSON document. A failed check has those of any other failure."""
    if result.ok:
        return {"status": "ok"}
    return {"status": "error", "error": result.problems[0], "exit_code": _EXIT_FAILED}
