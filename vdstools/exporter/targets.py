"""The files that an export writes: naming them, checking that they may be written, and opening them."""

import re
from collections.abc import Sequence

from vdstools.errors import UsageError, standard_output, storage_errors
from vdstools.exporter.file_names import numbered_apart, safe_name
from vdstools.files.compressed import unpacked_name
from vdstools.files.location import Location, PathLike
from vdstools.files.output import Output, Pipe, StreamOutput, open_output
from vdstools.gate import Content, check_output, with_legal_tag_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.metadata import Metadata

STANDARD_OUTPUT = "-"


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
        location = Location.parse(target, connection)
        _refuse_packed_name(location)
        return [with_legal_tag_of([vds], location)]

    name_from_vds = re.sub(r"(?i)\.vds$", "", vds.name) + ".sgy"
    folder = with_legal_tag_of([vds], Location.parse(output_dir or ".", connection))
    names = [safe_name(name, is_for_bucket=folder.is_remote) or name_from_vds for name in source_names]
    return [folder.child(name) for name in numbered_apart(names)]


def _refuse_packed_name(target: Location) -> None:
    """An import reads `line.sgy.gz`, so a user may well expect an export to write it."""
    if unpacked_name(target.name) != target.name:
        raise UsageError(
            f"{target} is the name of a compressed file, and an export does not compress",
            advice="export to - and pipe that through gzip or zstd",
        )


def _source_names(metadata: Metadata, *, keeps_files_apart: bool) -> list[str]:
    """The source's name for each file to write, which is empty where it has none."""
    source = SourceRecord.stored_in(metadata)
    if source is None:
        return [metadata.get(metadata_keys.INPUT_FILE_NAME, str) or ""]
    if len(source.files) > 1 and not keeps_files_apart:
        return [""]
    return [file.name for file in source.files]


def prepare_targets(targets: list[Location], vds: Location, *, output_dir: PathLike | None, overwrite: bool) -> None:
    """Create a local `output_dir`, and refuse any target that may not be written."""
    if output_dir is not None and not targets[0].is_remote:
        with storage_errors(f"create {output_dir}"):
            targets[0].path.parent.mkdir(parents=True, exist_ok=True)
    if is_standard_output(targets):
        return
    for target in targets:
        check_output(target, Content.SEGY, [vds], overwrite=overwrite)


def asks_for_seismic_unix(targets: list[Location], *, is_named_by_user: bool) -> bool | None:
    """Whether the target's name ends in `.su`. None if the user named no file, so that there is no name to go by."""
    if not is_named_by_user or is_standard_output(targets):
        return None
    return targets[0].name.lower().endswith(".su")


def open_targets(targets: list[Location], sizes: Sequence[int], *, overwrite: bool) -> Output:
    """Open the targets as one output, given the size that each will have."""
    if is_standard_output(targets):
        return StreamOutput(lambda _: Pipe(standard_output().buffer), sizes)
    return open_output(targets, sizes, overwrite=overwrite)


def is_standard_output(targets: list[Location]) -> bool:
    """Whether the export goes to standard output, and not to files."""
    return targets[0].address == STANDARD_OUTPUT
