"""All that the commands print. Results go to stdout, and everything else to stderr."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

from vdstools.errors import VdsToolsError, standard_output, storage_errors

if TYPE_CHECKING:
    from vdstools.core.findings import Notice

_ROUNDS_TO_THOUSAND = 999.5  # From here on a size needs a fourth digit, so it takes the next unit.
_BAR_DELAY_SECONDS = 0.3  # Work that is over sooner shows no progress bar.
_BAR_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


class Console:
    """Prints for one run of a command, in the manner that the output options ask for.

    Attributes:
        as_json: `--json`: stdout takes JSON documents in place of summaries.
        is_quiet: `-q`: no summaries, notes or progress.
        is_silent: `-Q`: the same, and no warnings either.
        is_verbose: `-v`: the commands say more.
        is_stand_in: Whether we were called by the name of one of OpenVDS's programs.
    """

    def __init__(self, *, as_json: bool = False, is_stand_in: bool = False) -> None:
        self.as_json = as_json
        self.is_stand_in = is_stand_in
        self.is_quiet = False
        self.is_silent = False
        self.is_verbose = False

    @property
    def _is_hushed(self) -> bool:
        """Whether either of `-q` and `-Q` was given."""
        return self.is_quiet or self.is_silent

    # To stdout

    def result(self, lines: Iterable[str]) -> None:
        """Print what the user asked to see, even with `-q`. Raises StorageError if that fails."""
        with storage_errors("write to standard output"):
            _write_lines(standard_output(), map(escape_controls, lines))

    def summary(self, lines: Iterable[str]) -> None:
        """Print an account of work that is done. Failing to print it does not undo the work, so that is no error."""
        if self.as_json or self._is_hushed:
            return
        with suppress(VdsToolsError):
            self.result(lines)

    def document(self, content: dict[str, Any], *, one_line: bool = False) -> None:
        """With `--json`, print a JSON document. A command that gives one for each of its inputs asks for `one_line`."""
        if not self.as_json:
            return
        indent = None if one_line else 2
        text = json.dumps(to_json_types(content), indent=indent)
        with storage_errors("write to standard output"):
            _write_lines(standard_output(), [text])

    # To stderr

    def note(self, text: str) -> None:
        """Print a remark that is less than a warning."""
        if not self._is_hushed:
            _write_to_stderr(text)

    def warn(self, warnings: Iterable["Notice | dict[str, str]"], about: str = "") -> None:
        """Print each warning with its code. `about` names the input, where there are several."""
        if self.is_silent:
            return
        prefix = f"{about}: " if about else ""
        for warning in warnings:
            fields = to_json_types(warning)
            _write_to_stderr(f"warning: {prefix}{fields['message']} [{fields['code']}]")

    def error(self, message: str) -> None:
        """Print an error message, whatever the output options."""
        _write_to_stderr(f"error: {message}")

    def fail(self, error: VdsToolsError, *, one_line: bool = False, **about: Any) -> int:
        """Report an error, without any secrets in it, as a message and as a JSON document. Return its exit code.

        `about` gives the first keys of the document. An `input` among them is also named in the message.
        """
        from vdstools.files.location import redact  # Here for start-up time.

        message = redact(str(error))
        input_name = about.get("input")
        if input_name and input_name not in message:
            self.error(f"{input_name}: {message}")
        else:
            self.error(message)

        failure = {"status": "error", "error": message, "exit_code": error.exit_code, "warnings": error.warnings}
        with suppress(VdsToolsError):
            self.document(about | failure, one_line=one_line)
        return error.exit_code

    @contextmanager
    def progress(self, label: str) -> Iterator[Callable[[int, int], None] | None]:
        """Give a function of the work done and the total that draws a bar, or None where no bar is to be shown."""
        if self._is_hushed or sys.stderr is None or not sys.stderr.isatty():
            yield None
            return
        bar = _ProgressBar(label)
        try:
            yield bar.show
        finally:
            bar.close()


class _ProgressBar:
    """A bar on stderr that is made only once some work is reported as unfinished."""

    def __init__(self, label: str) -> None:
        self._label = escape_controls(label)
        self._bar: Any = None

    def show(self, done: int, total: int) -> None:
        if self._bar is None and done < total:
            from tqdm import tqdm  # Here for start-up time.

            self._bar = tqdm(
                total=total, desc=self._label, bar_format=_BAR_LAYOUT, leave=False, delay=_BAR_DELAY_SECONDS
            )
        if self._bar is not None:
            self._bar.total = total
            self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _write_to_stderr(text: str) -> None:
    """Print one line. If that fails, there is nowhere left to say so."""
    if sys.stderr is None:
        return
    with suppress(OSError):
        _write_lines(sys.stderr, [escape_controls(text)])


def _write_lines(stream: TextIO, lines: Iterable[str]) -> None:
    """Write and flush, with escapes for what the stream cannot encode."""
    encoding = stream.encoding or "utf-8"
    text = "".join(f"{line}\n" for line in lines)
    encodable_text = text.encode(encoding, "backslashreplace").decode(encoding)
    stream.write(encodable_text)
    stream.flush()


def escape_controls(text: str) -> str:
    """The text with escapes for what cannot be printed. Text from a file is data, and must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(_escaped(character) for character in text)


def _escaped(character: str) -> str:
    if character.isprintable():
        return character
    return character.encode("unicode_escape").decode()


def to_json_types(value: Any) -> Any:
    """A result as dicts, lists and plain values.

    A dataclass gives the fields that its repr shows. JSON has no NaN or infinity, so those become None.
    """
    if hasattr(value, "__dataclass_fields__"):  # Not `dataclasses.is_dataclass`, for start-up time.
        shown_names = [name for name, field in value.__dataclass_fields__.items() if field.repr]
        return {name: to_json_types(getattr(value, name)) for name in shown_names}
    if isinstance(value, dict):
        return {key: to_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json_types(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def table(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    """One line for each row, in columns that are aligned on the left."""
    # Escapes make a cell wider, so they come before the measuring.
    escaped_rows = [list(map(escape_controls, row)) for row in rows]
    columns = zip(*escaped_rows, strict=True)
    widths = [max(map(len, column)) for column in columns]
    lines = []
    for row in escaped_rows:
        padded_cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append(indent + "  ".join(padded_cells).rstrip())
    return lines


def size_text(size: float) -> str:
    """A number of bytes to three digits in decimal units, such as "12.3 MB"."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < _ROUNDS_TO_THOUSAND:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"
