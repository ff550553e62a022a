"""SEGYImport's --scan and --file-info."""

import json
from collections.abc import Sequence

from vdstools.cli.console import Console
from vdstools.errors import UsageError
from vdstools.files.location import Location, locations_of
from vdstools.files.output import write_whole
from vdstools.gate import Content, check_output
from vdstools.importer.scan_files.reading import options_with_scans, read_scan
from vdstools.importer.scan_files.writing import scan_survey
from vdstools.options import ImportOptions
from vdstools.planning.read_settings import ReadSettings
from vdstools.results import refuse_warnings


def write_scans(
    console: Console,
    inputs: Sequence[str],
    names: Sequence[str],
    options: ImportOptions,
    *,
    persistent_id: str,
    by_offset: bool,
) -> int:
    """Scan the inputs into the files of these names, or without any to standard output."""
    sources = locations_of(inputs, options.input_connection)
    targets = _locations(names, sources, options) if names else []
    for target in targets:
        check_output(target, Content.REPORT, sources, overwrite=options.overwrite)
    settings = ReadSettings.from_options(options)
    scans, findings = scan_survey(sources, settings, persistent_id=persistent_id, by_offset=by_offset)
    if options.strict:
        refuse_warnings(findings)
    console.warn(findings.warnings)

    texts = [json.dumps(scan.to_json(), indent=2) for scan in scans]
    if not targets:
        console.result([line for text in texts for line in text.splitlines()])
        return 0
    for target, text in zip(targets, texts, strict=True):
        write_whole(target, text.encode() + b"\n", overwrite=options.overwrite)
    console.summary([f"Wrote {target}" for target in targets])
    console.document({"status": "ok", "outputs": list(map(str, targets))})
    return 0


def apply_scans(inputs: Sequence[str], names: Sequence[str], options: ImportOptions) -> tuple[ImportOptions, str]:
    """The options with what the scan files add, and the persistent ID that the first gives."""
    sources = locations_of(inputs, options.input_connection)
    scans = {str(location): read_scan(location) for location in _locations(names, sources, options)}
    persistent_id = next(iter(scans.values())).persistent_id
    return options_with_scans(options, sources, scans), persistent_id


def _locations(names: Sequence[str], sources: list[Location], options: ImportOptions) -> list[Location]:
    if len(names) != len(sources) or len(set(names)) != len(names):
        raise UsageError("--file-info takes one scan file for each input, in the same order")
    first = sources[0] if options.input_connection else Location.parse(names[0], options.url_connection)
    return [first.beside(name) for name in names]
