"""`vdstools manifest`. The library is imported inside the function, for start-up time."""

import click

from vdstools.cli.console import Console
from vdstools.cli.shared_options import (
    ANY_PATH,
    Command,
    connection_option,
    option,
    output_options,
    strict_option,
    together,
)

_partition_options = together(
    option("--partition", required=True, metavar="NAME", help="The data partition."),
    option("--owner", "owners", multiple=True, required=True, metavar="GROUP", help="An owner in the ACL."),
    option("--viewer", "viewers", multiple=True, required=True, metavar="GROUP", help="A viewer in the ACL."),
    option("--legal-tag", "legal_tags", multiple=True, required=True, metavar="TAG", help="A legal tag."),
    option("--country", "countries", multiple=True, metavar="CODE", help="A country that the data concerns, as NO."),
    option("--artefact-role", default="ConvertedContent", metavar="CODE", help="Default: ConvertedContent."),
    option("--schema-version", "versions", multiple=True, metavar="TYPE=VERSION", help="As in SeismicTraceData=1.2.0."),
    section="The partition (groups, tags, countries and versions may be repeated)",
)
_general_options = together(
    option("--segy", "segy_places", multiple=True, metavar="URL", help="Where the SEG-Y lies, or its folder/."),
    option("--crs-wkt", metavar="CRS", help="A CRS in place of the VDS's own: text, a file, or a code."),
    strict_option,
    connection_option,
    output_options,
)


@click.command("manifest", cls=Command, short_help="Print the OSDU records of a VDS.", no_args_is_help=True)
@click.argument("path", type=ANY_PATH, metavar="VDS")
@_partition_options
@_general_options
@click.pass_obj
def command(
    console: Console,
    /,
    *,
    path: str,
    partition: str,
    owners: tuple[str, ...],
    viewers: tuple[str, ...],
    legal_tags: tuple[str, ...],
    countries: tuple[str, ...],
    artefact_role: str,
    versions: tuple[str, ...],
    segy_places: tuple[str, ...],
    crs_wkt: str | None,
    strict: bool,
    connection: str | None,
) -> int:
    """Print an OSDU manifest as JSON: the SEG-Y and OpenVDS datasets, the bin grid and the trace data."""
    from vdstools.core.findings import Findings
    from vdstools.files.location import Location
    from vdstools.report.osdu.manifest import manifest_of
    from vdstools.report.osdu.records import Partition
    from vdstools.results import refuse_warnings

    terms = Partition(
        name=partition,
        owners=owners,
        viewers=viewers,
        legal_tags=legal_tags,
        countries=[country.upper() for country in countries],
        artefact_role=artefact_role,
        versions=versions,
    )
    findings = Findings()
    manifest = manifest_of(Location.parse(path, connection), terms, findings, segy_places=segy_places, crs_wkt=crs_wkt)
    if strict:
        refuse_warnings(findings)
    console.warn(findings.warnings)
    console.as_json = True
    console.document(manifest)
    return 0
