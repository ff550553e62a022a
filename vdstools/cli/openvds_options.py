"""The options that exist only so that calls written for SEGYImport and SEGYExport keep working."""

import os
from collections.abc import Sequence
from typing import Any

import click

from vdstools.cli.shared_options import Decorator, flag, option, together
from vdstools.errors import UsageError

_IN_HEADERS = "the values stay in the SEGYTraceHeader channel, and `vdstools.open(...).header_values(FIELD)` reads them"
REFUSED_FLAGS = {
    "--keep-original-order": "axes always ascend, and `vdstools export --original-order` restores the file's order",
    "--scan": "use `vdstools info FILE --json` or --dry-run",
    "-f/--force": "no upload is ever skipped; use --resume after a failure, or --overwrite to replace a VDS",
    "--mute": _IN_HEADERS,
    "--azimuth": _IN_HEADERS,
}
REFUSED_VALUES = {
    "-i/--file-info": "no scan file is needed, so leave it out; `vdstools info FILE --json` gives the facts",
    "--integer-scale": "use --vds-format with --value-range, which set scale and offset",
    **dict.fromkeys(("--azimuth-type", "--azimuth-unit", "--azimuth-scale"), _IN_HEADERS),
}
_CONNECTION_HELP = """\
A connection string is Name=value pairs with a semicolon between them.

s3://   AccessKeyId, SecretKey, SessionToken, Region, EndpointOverride, ConnectionTimeoutMs, RequestTimeoutMs
gs://   Token, CredentialsFilePath
az://   an Azure storage connection string

Without one, the usual environment variables and credential files of each store apply."""


def _refused(names: str, instead: str, *, is_flag: bool) -> Decorator[Any]:
    def refuse(context: click.Context, _: object, value: object) -> None:
        if value not in (None, False) and not context.resilient_parsing:
            raise UsageError(f"SEGYImport's {names.split('/')[-1]} is not supported: {instead}")

    return option(*names.split("/"), is_flag=is_flag, hidden=True, expose_value=False, is_eager=True, callback=refuse)


def _show_connection_help(context: click.Context, _: object, is_given: bool) -> None:
    if is_given and not context.resilient_parsing:
        click.echo(_CONNECTION_HELP)
        context.exit()


shared_options = together(
    option("--url", "--vdsfile", "url", hidden=True),
    option("--persistentID", "persistent_id", hidden=True),
    flag("-H", "--help-connection", hidden=True, expose_value=False, is_eager=True, callback=_show_connection_help),
)
import_options = together(
    shared_options,
    flag("--uniqueID", "unique_id", hidden=True),
    flag("--disable-persistentID", "without_id", hidden=True),
    flag("--single-connection", hidden=True),
    flag("--offset-sorted", hidden=True),
    option("--respace-gathers", type=click.Choice(["Off", "On", "Auto"], case_sensitive=False), hidden=True),
    flag("--create-2d-lods", hidden=True),
    flag("--ignore-warnings", hidden=True, expose_value=False),
    flag("--disable-print-text-header", hidden=True, expose_value=False),
    option("--flush-frequency", type=float, hidden=True, expose_value=False),
    *(_refused(names, instead, is_flag=True) for names, instead in REFUSED_FLAGS.items()),
    *(_refused(names, instead, is_flag=False) for names, instead in REFUSED_VALUES.items()),
)


def translate(options: dict[str, Any]) -> None:
    """Replace SEGYImport's ways of saying something by ours."""
    if options.pop("offset_sorted", False):
        options["prestack"] = True
    if options.pop("single_connection", False):
        options["input_connection"] = options.get("url_connection")
    options["respace_gathers"] = options.pop("respace_gathers", "Auto") != "Off"


def target_with_id(target: str, inputs: Sequence[str], options: dict[str, Any], *, is_url_option: bool) -> str:
    """As in SEGYImport, a URL given with --url names a folder, in which the VDS gets an ID."""
    from vdstools.files.location import Location

    chosen, is_unique, is_off = (options.pop(name, None) for name in ("persistent_id", "unique_id", "without_id"))
    if sum(map(bool, (chosen, is_unique, is_off))) > 1:
        raise UsageError("give only one of --persistentID, --uniqueID and --disable-persistentID")
    if "://" not in target or is_off or not (is_url_option or chosen or is_unique):
        return target
    import xxhash

    # Without any signature in a URL, which would change from run to run.
    names = os.urandom(16) if is_unique else os.fsencode("\n".join(str(Location.parse(name)) for name in inputs))
    return Location.parse(target).child(chosen or xxhash.xxh3_64_hexdigest(names).upper()).address
