"""Standing in for one of OpenVDS's programs, when we are called through a link of its name."""

import os
from typing import Any

FAILURE = 1
"""Their one exit code for every error."""

_COMMANDS = {"segyimport": "import", "segyexport": "export", "vdscopy": "copy"}


def command_for(program: str) -> str | None:
    """The command that does the work of the program with this path, or None if it is none of theirs."""
    name, _ = os.path.splitext(os.path.basename(program))
    return _COMMANDS.get(name.lower())


def with_their_defaults(command: str, given: dict[str, Any], *, is_stand_in: bool) -> dict[str, Any]:
    """The options that were given and, for a stand-in, those that make us do what their program does unasked."""
    if not is_stand_in:
        return given
    # To them an empty value is none, and so is a scale of 0. Scripts pass these for variables that are not set.
    given = {name: value for name, value in given.items() if value != "" and (name, value) != ("scale", 0)}
    if "tolerance" in given:
        from vdstools.vds.write.compressions import FINEST_TOLERANCE  # Here for start-up time.

        given["tolerance"] = max(given["tolerance"], FINEST_TOLERANCE)  # They take this for any that is finer.
    defaults: dict[str, Any] = {"overwrite": not given.get("resume")}
    if command == "import":
        defaults["coordinate_unit"] = "Meters"
        defaults["no_primary_key"] = True
        defaults["keep_original_order"] = bool(given.get("two_d"))
        given = given | {"header_fields": _last_of_each(given.get("header_fields", ()))}
    return defaults | given


def _last_of_each(definitions: tuple[str, ...]) -> tuple[str, ...]:
    """Of several places for one header field, the last counts. A workflow appends its caller's to its own."""
    from vdstools.segy.field_names import field_named  # Here for start-up time.

    by_field = {}
    for definition in definitions:
        name, _, _ = definition.partition("=")
        by_field[field_named(name) or name] = definition
    return tuple(by_field.values())
