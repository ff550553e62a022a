"""The options that exist only so that calls written for SEGYImport, SEGYExport and VDSCopy keep working."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import click

from vdstools.cli.shared_options import flag, option, together
from vdstools.errors import UsageError

_CONNECTION_HELP = """\
A connection string is Name=value pairs with a semicolon between them.

{settings}
azureSAS://   Suffix, which is the signature, unless the URL ends in it

WaveletAdaptiveTolerance and WaveletAdaptiveRatio go with any VDS that `export` or `copy` reads, a file too.

Without a connection string, the usual environment variables and credential files of each store apply."""

_RANDOM_BYTES = 16  # What a unique ID is the hash of.


def _show_connection_help(context: click.Context, _parameter: object, is_given: bool) -> None:
    is_completing = context.resilient_parsing
    if is_given and not is_completing:
        from vdstools.files.connection import SETTING_NAMES  # Here for start-up time.

        rows = [f"{family.value}://         {', '.join(names)}" for family, names in SETTING_NAMES.items()]
        click.echo(_CONNECTION_HELP.format(settings="\n".join(rows)))
        context.exit()


_connection_help_option = flag(
    "-H", "--help-connection", hidden=True, expose_value=False, is_eager=True, callback=_show_connection_help
)
# Accepted, and without effect: every finished task is recorded, and an upload that is lost always fails the run.
_writing_options = together(
    option("--flush-frequency", type=float, hidden=True, expose_value=False),
    flag("-f", "--force", hidden=True, expose_value=False),
)

copy_options = together(_connection_help_option, _writing_options)
options_of_both_tools = together(
    option("--url", "--vdsfile", "url", hidden=True),
    option("--persistentID", "persistent_id", hidden=True),
    _connection_help_option,
)
import_options = together(
    options_of_both_tools,
    flag("--uniqueID", "unique_id", hidden=True),
    flag("--disable-persistentID", "without_id", hidden=True),
    flag("--single-connection", hidden=True),
    flag("--offset-sorted", hidden=True),
    option("--respace-gathers", type=click.Choice(["Off", "On", "Auto"], case_sensitive=False), hidden=True),
    flag("--create-2d-lods", hidden=True),
    flag("--scan", "is_scan", hidden=True),
    option("-i", "--file-info", "scan_files", multiple=True, hidden=True),
    option("--integer-scale", hidden=True),
    flag("--mute", hidden=True),
    flag("--azimuth", hidden=True),
    option("--azimuth-type", hidden=True),
    option("--azimuth-unit", hidden=True),
    option("--azimuth-scale", type=float, hidden=True),
    # These two are accepted, and have no effect.
    flag("--ignore-warnings", hidden=True, expose_value=False),
    flag("--disable-print-text-header", hidden=True, expose_value=False),
    _writing_options,
)


def translated(given: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, with the fields of `ImportOptions` in place of SEGYImport's ways of saying them."""
    ours = dict(given)
    is_offset_sorted = ours.pop("offset_sorted", False)
    is_single_connection = ours.pop("single_connection", False)
    if is_offset_sorted:
        ours["prestack"] = True
    if is_single_connection:
        connection = given.get("url_connection")
        if ours.setdefault("input_connection", connection) != connection:
            raise UsageError("--single-connection takes --url-connection for the input, so it excludes another one")
    ours["respace_gathers"] = given.get("respace_gathers") != "Off"
    return ours


class IdOptions(NamedTuple):
    """SEGYImport's three ways to say what ID a VDS gets within the folder that a URL names."""

    persistent_id: str | None
    """--persistentID: this one."""
    unique_id: bool
    """--uniqueID: a random one."""
    without_id: bool
    """--disable-persistentID: none, so the URL names the VDS itself."""
    scanned_id: str = ""
    """What a scan file gives, in place of the hash of the inputs' names."""

    @property
    def asks_for_id(self) -> bool:
        """Whether --persistentID or --uniqueID was given."""
        return self.persistent_id is not None or self.unique_id


def target_with_id(target: str | None, inputs: Sequence[str], ids: IdOptions, *, is_url_option: bool) -> str | None:
    """Where the VDS goes. As in SEGYImport, a URL given with --url or with an ID names a folder to put it in.

    Unless the options say otherwise, its name there is a hash of the names of the inputs.
    """
    from vdstools.files.location import Location  # Here for start-up time.

    if ids.persistent_id and (ids.unique_id or ids.without_id):
        raise UsageError("--persistentID excludes --uniqueID and --disable-persistentID")
    if target is None or "://" not in target or ids.without_id:
        return target
    if not (is_url_option or ids.persistent_id or ids.unique_id):
        return target

    own_id = ids.scanned_id if ids.scanned_id and not ids.unique_id else generate_id(inputs, is_unique=ids.unique_id)
    return Location.parse(target).child(ids.persistent_id or own_id).address


def generate_id(inputs: Sequence[str], *, is_unique: bool) -> str:
    """16 hexadecimal digits: random ones, or the same whenever the inputs have the same names."""
    # Here for start-up time.
    import xxhash

    from vdstools.files.location import Location

    if is_unique:
        seed = os.urandom(_RANDOM_BYTES)
    else:
        # As text, a location has no signature in its URL, which would change from run to run.
        names = [str(Location.parse(name)) for name in inputs]
        seed = os.fsencode("\n".join(names))
    return xxhash.xxh3_64_hexdigest(seed).upper()
