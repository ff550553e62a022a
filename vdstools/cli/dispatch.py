"""The list of commands, and handing a command line to the right one.

Every run loads the modules of all commands, so those import the library, and NumPy with it, inside their functions.
"""

from collections.abc import Sequence

import click

from vdstools.cli.commands import export, import_, info, serve, verify
from vdstools.cli.console import Console
from vdstools.cli.shared_options import CONTEXT_SETTINGS, loudness_options, version_option
from vdstools.errors import UsageError


@click.group(
    context_settings=CONTEXT_SETTINGS,
    commands=[import_.command, export.command, info.command, verify.command, serve.command],
)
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
    try:
        exit_code = commands.main(list(arguments), prog_name="vdstools", standalone_mode=False, obj=console)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return UsageError.exit_code
    except click.ClickException as error:
        raise _as_usage_error(error) from None
    return exit_code or 0


def _as_usage_error(error: click.ClickException) -> UsageError:
    """Click's complaint, with a pointer to the help of the command if click knows which it was."""
    message = error.format_message()
    context = getattr(error, "ctx", None)
    if context:
        message += f" See `{context.command_path} --help`."
    return UsageError(message)
