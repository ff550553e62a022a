"""The entry point: signals, dispatch, and turning every failure into one message and an exit code."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from vdstools.cli.commands import export, import_, info, serve, verify
from vdstools.cli.console import Console
from vdstools.cli.shared_options import SETTINGS, loudness_options, version_option
from vdstools.errors import UsageError, VdsToolsError, as_our_error

_STOPPING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


@click.group(context_settings=SETTINGS, commands=[each.command for each in (import_, export, info, verify, serve)])
@loudness_options
@version_option
def commands() -> None:
    """Convert SEG-Y to VDS and back, byte for byte.

    \b
    vdstools import survey.sgy survey.vds
    vdstools export survey.vds back.sgy --original-order
    """


def main(arguments: Sequence[str]) -> int:
    console = Console(as_json=any(word.lower() in ("--json", "--json-output") for word in arguments))
    try:
        return commands.main(list(arguments), "vdstools", standalone_mode=False, obj=console) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return UsageError.exit_code
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        hint = f" See `{context.command_path} --help`." if context else ""
        return console.fail(UsageError(error.format_message() + hint))
    except _Stopped as stop:
        failure = VdsToolsError("interrupted" if stop.number == signal.SIGINT else "terminated")
        failure.exit_code = 128 + stop.number
        return console.fail(failure)
    except Exception as error:
        return console.fail(as_our_error(error))


def _stop(number: int, _: object) -> NoReturn:
    for each in _STOPPING_SIGNALS:  # A second signal must not cut the clean-up short.
        signal.signal(each, signal.SIG_IGN)
    raise _Stopped(number)


def run() -> NoReturn:
    # We use no matrix arithmetic worth threads, and starting them is a good part of NumPy's import time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    for number in _STOPPING_SIGNALS:
        if number != getattr(signal, "SIGHUP", None) or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, _stop)
    try:
        code = main(sys.argv[1:])
        for number in _STOPPING_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    except _Stopped as stop:
        code = 128 + stop.number
    try:
        sys.stdout.flush()
    except (OSError, AttributeError):  # Python would try again on exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    gc.freeze()
    sys.exit(code)
