"""The options that exist only so that calls written for SEGYImport, SEGYExport and VDSCopy keep working."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import click

from vdstools.cli.shared_options import Decorator, flag, option, together
from vdstools.errors import UsageError

# SEGYImport's options that we do not support, each with what to do instead. A slash parts the spellings of one option.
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
    "--azimuth-type": _IN_HEADERS,
    "--azimuth-unit": _IN_HEADERS,
    "--azimuth-scale": _IN_HEADERS,
}

_CONNECTION_HELP = """\
A connection string is Name=value pairs with a semicolon between them.

s3://   AccessKeyId, SecretKey, SessionToken, Region, EndpointOverride, ConnectionTimeoutMs, RequestTimeoutMs
gs://   Token, CredentialsFilePath
az://   an Azure storage connection string

WaveletAdaptiveTolerance and WaveletAdaptiveRatio go with any VDS that `export` or `copy` reads, a file too.

Without a connection string, the usual environment variables and credential files of each store apply."""

_RANDOM_BYTES = 16  # What a unique ID is the hash of.


def _refused_option(spellings: str, alternative: str, *, is_flag: bool, tool: str = "SEGYImport") -> Decorator[Any]:
    """A hidden option that stops the run, before any other is looked at, with a message that gives the alternative."""
    names = spellings.split("/")
    long_name = names[-1]

    def refuse(context: click.Context, _parameter: object, value: object) -> None:
        is_given = value not in (None, False)
        is_completing = context.resilient_parsing
        if is_given and not is_completing:
            raise UsageError(f"{tool}'s {long_name} is not supported: {alternative}")

    return option(*names, is_flag=is_flag, hidden=True, expose_value=False, is_eager=True, callback=refuse)


def _show_connection_help(context: click.Context, _parameter: object, is_given: bool) -> None:
    is_completing = context.resilient_parsing
    if is_given and not is_completing:
        click.echo(_CONNECTION_HELP)
        context.exit()


_connection_help_option = flag(
    "-H", "--help-connection", hidden=True, expose_value=False, is_eager=True, callback=_show_connection_help
)
_flush_option = option("--flush-frequency", type=float, hidden=True, expose_value=False)

copy_options = together(
    _connection_help_option,
    _flush_option,  # Accepted, and without effect: every finished task is recorded.
    _refused_option("-f/--force", REFUSED_FLAGS["-f/--force"], is_flag=True, tool="VDSCopy"),
)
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
    # These three are accepted, and have no effect.
    flag("--ignore-warnings", hidden=True, expose_value=False),
    flag("--disable-print-text-header", hidden=True, expose_value=False),
    _flush_option,
    *(_refused_option(spellings, alternative, is_flag=True) for spellings, alternative in REFUSED_FLAGS.items()),
    *(_refused_option(spellings, alternative, is_flag=False) for spellings, alternative in REFUSED_VALUES.items()),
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

    @property
    def asks_for_id(self) -> bool:
        """Whether --persistentID or --uniqueID was given."""
        return self.persistent_id is not None or self.unique_id


def target_with_id(target: str | None, inputs: Sequence[str], ids: IdOptions, *, is_url_option: bool) -> str | None:
    """Where the VDS goes. As in SEGYImport, a URL given with --url or with an ID names a folder to put it in.

    Unless the options say otherwise, its name there is a hash of the names of the inputs.
    """
    from vdstools.files.location import Location  # Here for start-up time.

    choices = [choice for choice in (ids.persistent_id, ids.unique_id, ids.without_id) if choice]
    if len(choices) > 1:
        raise UsageError("give only one of --persistentID, --uniqueID and --disable-persistentID")
    if target is None or "://" not in target or ids.without_id:
        return target
    if not (is_url_option or ids.persistent_id or ids.unique_id):
        return target

    generated_id = _generate_id(inputs, is_unique=ids.unique_id)
    return Location.parse(target).child(ids.persistent_id or generated_id).address


def _generate_id(inputs: Sequence[str], *, is_unique: bool) -> str:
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
