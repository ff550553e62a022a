"""`vdstools verify`. The library is imported inside the functions, for start-up time."""

import os
import sys
from collections.abc import Generator, Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any

import click

from vdstools.cli.console import Console, to_json_types
from vdstools.cli.shared_options import (
    ANY_PATH,
    Command,
    connection_option,
    flag,
    option,
    output_options,
    scheduler_option,
    workers_option,
)
from vdstools.errors import UsageError, VdsToolsError, as_our_error, storage_errors

if TYPE_CHECKING:
    from vdstools.results import Checksum, VerifyResult

_EXIT_FAILED = 1  # Damage, a difference, or among several datasets one that could not be checked.

_MD5SUM_ESCAPES = str.maketrans({"\\": "\\\\", "\n": "\\n", "\r": "\\r"})


@click.command("verify", cls=Command, short_help="Check a VDS for damage, or against its source.", no_args_is_help=True)
@click.argument("paths", nargs=-1, required=True, type=ANY_PATH, metavar="VDS...")
@flag("--strict", help="Fail unless the source can be rebuilt byte for byte and nothing went unchecked.")
@option("--checksum", metavar="md5|sha1|sha256", help="Print each source file's checksum, as md5sum would.")
@option("--checksum-list", type=ANY_PATH, metavar="FILE", help="Check each source file against its entry in this list.")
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
@scheduler_option
@workers_option
@output_options
@click.pass_obj
def command(
    console: Console,
    /,
    *,
    paths: tuple[str, ...],
    against: tuple[str, ...],
    checksum_list: str | None,
    scheduler: str | None,
    **library_options: Any,
) -> int:
    """Check every chunk against its hash, the indexes, the statistics and the digest of the source.

    Exits 1 on damage or a difference. A lossy VDS can be sound too, so only --strict may guard a deletion.
    """
    from vdstools.files.location import Location
    from vdstools.verifier.checksum_list import ChecksumList
    from vdstools.verifier.pipeline import algorithm_named

    if against and len(paths) > 1:
        # When a shell expands `--against part*.sgy`, the option gets the first file, and the others arrive as paths.
        _require_segy(paths[1:])
        against += paths[1:]
        paths = paths[:1]
    # Once for all datasets: a wrong option is no fault of theirs, and a list may be long or come through a pipe.
    library_options["checksum"] = algorithm_named(library_options["checksum"])
    if checksum_list is not None:
        first = Location.parse(paths[0], library_options["connection"])
        library_options["checksum_list"] = ChecksumList.read(first.beside(checksum_list))

    if scheduler:
        outcomes = _outcomes_on_cluster(paths, scheduler=scheduler, against=against, **library_options)
    else:
        outcomes = (_outcome_here(console, path, against=against or None, **library_options) for path in paths)
    with closing(outcomes):
        is_sound = _report_all(console, paths, outcomes, prints_checksums=library_options["checksum"] is not None)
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


def _outcome_here(console: Console, path: str, **library_options: Any) -> "VerifyResult | VdsToolsError":
    from vdstools.verifier.pipeline import verify

    try:
        with console.progress("verifying") as progress:
            return verify(path, progress=progress, **library_options)
    except Exception as error:
        return as_our_error(error)


def _outcomes_on_cluster(
    paths: tuple[str, ...], **library_options: Any
) -> "Generator[VerifyResult | VdsToolsError, None, None]":
    from vdstools.files.location import locations_of
    from vdstools.verifier.batch import verify_on_cluster

    yield from verify_on_cluster(locations_of(paths, library_options["connection"]), **library_options)


def _report_all(
    console: Console,
    paths: tuple[str, ...],
    outcomes: "Iterable[VerifyResult | VdsToolsError]",
    *,
    prints_checksums: bool,
) -> bool:
    """Print each outcome, and return whether all are sound. An error ends the run only if there is one dataset."""
    is_one_of_several = len(paths) > 1
    sound_count = 0
    proved_count = 0
    for path, outcome in zip(paths, outcomes, strict=True):
        if isinstance(outcome, VdsToolsError):
            if not is_one_of_several:
                raise outcome
            console.fail(outcome, one_line=True, input=_shown_name(path))
            continue
        _report_one(console, outcome, is_one_of_several=is_one_of_several, prints_checksums=prints_checksums)
        if outcome.ok:
            sound_count += 1
        if outcome.ok and outcome.can_rebuild_source:
            proved_count += 1

    failed_count = len(paths) - sound_count
    proved = f"{proved_count:,} of {len(paths):,} proved to rebuild their source"
    line = f"{sound_count:,} sound, {failed_count:,} failed; {proved}"
    if is_one_of_several:
        _summarise(console, [line], beside_checksums=prints_checksums)
    return failed_count == 0


def _shown_name(path: str) -> str:
    """A path or URL without its secrets, even if it is none that could be opened."""
    from vdstools.files.location import Location, redact

    try:
        return str(Location.parse(path))
    except VdsToolsError:
        return redact(path)


def _report_one(console: Console, result: "VerifyResult", *, is_one_of_several: bool, prints_checksums: bool) -> None:
    """Print a result. One of several gets a shorter report."""
    about = result.input if is_one_of_several else ""
    console.warn(result.warnings, about=about)
    for problem in result.problems:
        console.error(f"{result.input}: {problem}")
    if prints_checksums and not console.as_json:
        _print_checksums(console, result.checksums)
    lines = _summary_lines(result, with_checks=console.is_verbose or not is_one_of_several)
    _summarise(console, lines, beside_checksums=prints_checksums)
    console.document(_status_fields(result) | to_json_types(result), one_line=is_one_of_several)


def _print_checksums(console: Console, checksums: list["Checksum"]) -> None:
    """Print the lines that md5sum would. Only a terminal gets the names escaped further, as all our output is."""
    lines = [_checksum_line(checksum) for checksum in checksums]
    if not hasattr(sys.stdout, "buffer") or sys.stdout.isatty():
        console.result(lines)
        return
    with storage_errors("write to standard output"):
        sys.stdout.buffer.writelines(_as_file_name_bytes(f"{line}\n") for line in lines)
        sys.stdout.buffer.flush()


def _checksum_line(checksum: "Checksum") -> str:
    """A backslash at the start says that the name holds escapes."""
    escaped_name = checksum.name.translate(_MD5SUM_ESCAPES)
    if escaped_name == checksum.name:
        return f"{checksum.value}  {checksum.name}"
    return f"\\{checksum.value}  {escaped_name}"


def _as_file_name_bytes(text: str) -> bytes:
    """Under an ASCII locale, as cron has, names on disk are still UTF-8."""
    try:
        return os.fsencode(text)
    except UnicodeEncodeError:
        return text.encode("utf-8", "replace")


def _summarise(console: Console, lines: list[str], *, beside_checksums: bool) -> None:
    """Print a summary. Beside checksums it goes to stderr, so that stdout is a list that `md5sum -c` takes."""
    if not beside_checksums:
        console.summary(lines)
    elif not console.as_json:
        for line in lines:
            console.note(line)


def _summary_lines(result: "VerifyResult", *, with_checks: bool) -> list[str]:
    """The verdict and, under a good one, perhaps what was checked. It ends in what was proved."""
    if not result.ok:
        return [f"{result.input}: FAILED"]
    if result.can_rebuild_source:
        proved = "the source can be rebuilt byte for byte"
    else:
        proved = "no damage found, but the source is not proved: keep the original"
    if not with_checks:
        return [f"{result.input}: OK, {proved}"]
    return [f"{result.input}: OK", *(f"  {check}" for check in result.checks), proved]


def _status_fields(result: "VerifyResult") -> dict[str, Any]:
    """The first keys of the JSON document. A failed check has those of any other failure."""
    if result.ok:
        return {"status": "ok"}
    return {"status": "error", "error": result.problems[0], "exit_code": _EXIT_FAILED}
