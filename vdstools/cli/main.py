"""The entry point: signals, and turning every failure into one message and an exit code."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from vdstools.cli import stand_in
from vdstools.cli.console import Console
from vdstools.errors import VdsToolsError, as_our_error

_HANG_UP = getattr(signal, "SIGHUP", None)  # Windows has none.
_STOPPING_SIGNALS = [number for number in (signal.SIGINT, signal.SIGTERM, _HANG_UP) if number is not None]
_SIGNAL_EXIT_BASE = 128  # As in shells, a run that a signal stops exits with this plus the signal's number.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000  # Far above Python's default, so that the cycle collector seldom runs.
_STDOUT_DESCRIPTOR = 1
_STDERR_DESCRIPTOR = 2


class _Stopped(BaseException):
    """A signal asked us to stop. It is no `Exception`, so that a batch does not take it for one failed file."""

    def __init__(self, signal_number: int) -> None:
        self.signal_number = signal_number
        self.exit_code = _SIGNAL_EXIT_BASE + signal_number


def run() -> NoReturn:
    """The `vdstools` program: set up the process, run the command in `sys.argv`, and exit with its code."""
    # We use no matrix arithmetic worth threads, and starting them is a good part of NumPy's import time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    _occupy_closed_streams()
    _catch_stopping_signals()
    try:
        exit_code = main(sys.argv[1:], program=sys.argv[0])
        _ignore_stopping_signals()
    except _Stopped as stop:
        exit_code = stop.exit_code
    _flush_stdout()
    gc.freeze()  # Spares Python a search for cycles on its way out.
    sys.exit(exit_code)


def main(arguments: Sequence[str], *, program: str = "vdstools") -> int:
    """Run one command in this process, report any failure, and return the exit code."""
    # Known before click parses anything, so that even wrong usage is reported as JSON.
    as_json = any(word.lower() in ("--json", "--json-output") for word in arguments)
    their_command = stand_in.command_for(program)
    console = Console(as_json=as_json, is_stand_in=their_command is not None)
    try:
        # Loading click is quicker, and can be interrupted cleanly, once `run` has set up the process.
        from vdstools.cli.dispatch import dispatch

        exit_code = dispatch([their_command, *arguments] if their_command else arguments, console)
    except _Stopped as stop:
        return console.fail(_as_stop_error(stop))
    except Exception as error:
        exit_code = console.fail(as_our_error(error))
    return stand_in.FAILURE if exit_code and their_command else exit_code


def _as_stop_error(stop: _Stopped) -> VdsToolsError:
    """The error that reports a stop by a signal."""
    cause = "interrupted" if stop.signal_number == signal.SIGINT else "terminated"
    error = VdsToolsError(cause)
    error.exit_code = stop.exit_code
    return error


def _occupy_closed_streams() -> None:
    """Keep our files off the descriptors of closed standard streams, to which a C library may still print."""
    descriptor = os.open(os.devnull, os.O_RDWR)
    while descriptor <= _STDERR_DESCRIPTOR:
        descriptor = os.open(os.devnull, os.O_RDWR)
    os.close(descriptor)


def _catch_stopping_signals() -> None:
    """Make these signals raise `_Stopped`, so that unfinished outputs are cleaned up on the way out."""
    for number in _STOPPING_SIGNALS:
        is_under_nohup = number == _HANG_UP and signal.getsignal(number) == signal.SIG_IGN
        if not is_under_nohup:
            signal.signal(number, _raise_stopped)


def _raise_stopped(signal_number: int, _frame: object) -> NoReturn:
    _ignore_stopping_signals()  # A second signal must not cut the clean-up short.
    raise _Stopped(signal_number)


def _ignore_stopping_signals() -> None:
    for number in _STOPPING_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _flush_stdout() -> None:
    """Flush stdout. If it is closed or gone, point it at nothing, or Python would try again on exit and complain."""
    try:
        sys.stdout.flush()
    except (OSError, AttributeError):
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, _STDOUT_DESCRIPTOR)
