"""The files that an export writes: naming them, checking that they may be written, and opening them."""

import re
from collections.abc import Sequence

from vdstools.errors import UsageError, standard_output, storage_errors
from vdstools.files.location import Location, PathLike
from vdstools.files.output import Output, Pipe, StreamOutput, open_output
from vdstools.gate import Content, check_output
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.metadata import Metadata

STANDARD_OUTPUT = "-"

_MOST_NAME_BYTES = 255  # The longest file name that common file systems take.


def choose_targets(
    vds: Location,
    metadata: Metadata,
    target: PathLike | None,
    *,
    output_dir: PathLike | None,
    connection: str | None,
    keeps_files_apart: bool,
) -> list[Location]:
    """The files to write: `target` if it is given, else files named after the source, in `output_dir` or here.

    `metadata` is that of the VDS. With `keeps_files_apart`, a source of several files gets as many targets.
    """
    source_names = _source_names(metadata, keeps_files_apart=keeps_files_apart)
    if len(source_names) > 1 and output_dir is None:
        raise UsageError(
            f"{vds} was made from {len(source_names)} files", advice="name a folder for them with --output-dir"
        )
    if target is not None:
        if output_dir is not None:
            raise UsageError("name either the file to write or --output-dir, not both")
        return [Location.parse(target, connection)]

    name_from_vds = re.sub(r"(?i)\.vds$", "", vds.name) + ".sgy"
    names = [_safe_name(name) or name_from_vds for name in source_names]
    folder = Location.parse(output_dir or ".", connection)
    return [folder.child(name) for name in _numbered_apart(names)]


def _source_names(metadata: Metadata, *, keeps_files_apart: bool) -> list[str]:
    """The source's name for each file to write, which is empty where it has none."""
    source = SourceRecord.stored_in(metadata)
    if source is None:
        return [metadata.get(metadata_keys.INPUT_FILE_NAME, str) or ""]
    if len(source.files) > 1 and not keeps_files_apart:
        return [""]
    return [file.name for file in source.files]


def _safe_name(stored: str) -> str:
    """A name from inside a file must not choose the folder, hide itself or pass for an option. It may end up empty."""
    base_name = re.split(r"[/\\:]", stored)[-1]
    printable = "".join(letter if letter.isprintable() else "_" for letter in base_name)
    name = printable.strip().lstrip(".-")
    if len(name.encode()) > _MOST_NAME_BYTES:
        return ""
    return name


def _numbered_apart(names: list[str]) -> list[str]:
    """Make names differ in more than letter case: a second `a.sgy` becomes `a-2.sgy`."""
    unique_names = []
    taken = set()
    for name in names:
        candidate = name
        number = 1
        while candidate.lower() in taken:
            number += 1
            candidate = _with_number(name, number)
        unique_names.append(candidate)
        taken.add(candidate.lower())
    return unique_names


def _with_number(name: str, number: int) -> str:
    """Put a number before the name's suffix, or at its end if it has none."""
    stem, dot, suffix = name.rpartition(".")
    if not dot:
        return f"{name}-{number}"
    return f"{stem}-{number}.{suffix}"


def prepare_targets(targets: list[Location], vds: Location, *, output_dir: PathLike | None, overwrite: bool) -> None:
    """Create a local `output_dir`, and refuse any target that may not be written."""
    if output_dir is not None and not targets[0].is_remote:
        with storage_errors(f"create {output_dir}"):
            targets[0].path.parent.mkdir(parents=True, exist_ok=True)
    if _is_standard_output(targets):
        return
    for target in targets:
        check_output(target, Content.SEGY, [vds], overwrite=overwrite)


def asks_for_seismic_unix(targets: list[Location], *, is_named_by_user: bool) -> bool | None:
    """Whether the target's name ends in `.su`. None if the user named no file, so that there is no name to go by."""
    if not is_named_by_user or _is_standard_output(targets):
        return None
    return targets[0].name.lower().endswith(".su")


def open_targets(targets: list[Location], sizes: Sequence[int], *, overwrite: bool) -> Output:
    """Open the targets as one output, given the size that each will have."""
    if _is_standard_output(targets):
        return StreamOutput(lambda _: Pipe(standard_output().buffer), sizes)
    return open_output(targets, sizes, overwrite=overwrite)


def _is_standard_output(targets: list[Location]) -> bool:
    return targets[0].address == STANDARD_OUTPUT
