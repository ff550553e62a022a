"""The list of commands, and handing a command line to the right one.

`--help` loads the modules of all commands, so those import the library, and NumPy with it, inside their functions.
"""

import importlib
import os
from collections.abc import Sequence

import click

from vdstools.cli.console import Console
from vdstools.cli.shared_options import CONTEXT_SETTINGS, loudness_options, version_option
from vdstools.errors import UsageError

# Each command, and its module in `cli.commands`.
_MODULES = {
    "import": "import_",
    "export": "export",
    "copy": "copy",
    "info": "info",
    "verify": "verify",
    "manifest": "manifest",
    "serve": "serve",
}


@click.group(context_settings=CONTEXT_SETTINGS)
@loudness_options
@version_option
def commands() -> None:
    """Convert SEG-Y to VDS and back, byte for byte.

    \b
    vdstools import survey.sgy survey.vds
    vdstools export survey.vds back.sgy --original-order
    """


def dispatch(arguments: Sequence[str], console: Console) -> int:
    """Run the command and return its exit code. Raises UsageError if click cannot parse the arguments."""
    _load_commands(arguments)
    try:
        exit_code = commands.main(list(arguments), prog_name="vdstools", standalone_mode=False, obj=console)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return UsageError.exit_code
    except click.ClickException as error:
        raise _as_usage_error(error) from None
    return exit_code or 0


def _load_commands(arguments: Sequence[str]) -> None:
    """Load the command that the arguments begin with, or else all, since click may have to list them."""
    named = [name for name in arguments[:1] if name in _MODULES]
    for name in named or _MODULES:
        module = importlib.import_module(f"vdstools.cli.commands.{_MODULES[name]}")
        _let_paths_have_wildcards(module.command)
        commands.add_command(module.command)


def _let_paths_have_wildcards(command: click.Command) -> None:
    """Have a command's list of paths expanded. Click's own way would expand URLs and the values of options too."""
    for parameter in command.params:
        if isinstance(parameter, click.Argument) and parameter.nargs == -1:
            parameter.callback = _expanded_on_windows


def _expanded_on_windows(_context: click.Context, _parameter: object, paths: tuple[str, ...]) -> tuple[str, ...]:
    """The shells of Windows leave wildcards to the program. Elsewhere, one that is still there was quoted."""
    if not _is_windows():
        return paths

    from vdstools.cli.wildcards import expand_wildcards  # Here for start-up time.

    return expand_wildcards(paths)


def _is_windows() -> bool:
    return os.name == "nt"


def _as_usage_error(error: click.ClickException) -> UsageError:
    """Click's complaint, with a pointer to the help of the command if click knows which it was."""
    message = error.format_message()
    context = getattr(error, "ctx", None)
    if context:
        message += f" See `{context.command_path} --help`."
    return UsageError(message)
