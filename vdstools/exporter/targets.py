"""The files that an export writes."""

import re
import sys

from vdstools.errors import UsageError
from vdstools.exporter.plan import ExportPlan
from vdstools.files.location import Location, PathLike
from vdstools.files.output import Output, Pipe, StreamOutput, open_output
from vdstools.options import ExportOptions
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume

STANDARD_OUTPUT = "-"


def choose_targets(
    volume: Volume, location: Location, target: PathLike | None, options: ExportOptions
) -> list[Location]:
    metadata = volume.description.metadata
    source = SourceRecord.stored_in(metadata)
    names = [file.name for file in source.files] if source else [metadata.get(metadata_keys.INPUT_FILE_NAME, str) or ""]
    if len(names) > 1 and not options.original_order:
        names = [""]
    if len(names) > 1 and options.output_dir is None:
        raise UsageError(f"{location} was made from {len(names)} files; name a folder for them with --output-dir")
    if target is not None:
        if options.output_dir is not None:
            raise UsageError("name either the file to write or --output-dir, not both")
        return [Location.parse(target, options.output_connection)]
    fallback = re.sub(r"(?i)\.vds$", "", location.name) + ".sgy"
    chosen: list[str] = []
    for name in (_base_name(name) or fallback for name in names):
        stem, dot, suffix = name.rpartition(".") if "." in name else (name, "", "")
        choices = [name, *(f"{stem}-{number}{dot}{suffix}" for number in range(2, len(chosen) + 2))]
        chosen.append(next(each for each in choices if each.lower() not in map(str.lower, chosen)))
    folder = Location.parse(options.output_dir or ".", options.output_connection)
    return [folder.child(name) for name in chosen]


def _base_name(stored: str) -> str:
    """A name from inside a file must not choose the folder, hide itself or pass for an option."""
    name = re.split(r"[/\\:]", stored)[-1]
    name = "".join(letter if letter.isprintable() else "_" for letter in name).strip().lstrip(".-")
    return name if len(name.encode()) <= 255 else ""


def open_targets(targets: list[Location], plan: ExportPlan, options: ExportOptions) -> Output:
    if targets[0].address == STANDARD_OUTPUT:
        return StreamOutput(lambda _: Pipe(sys.stdout.buffer), plan.sizes)
    return open_output(targets, plan.sizes, overwrite=options.overwrite)
