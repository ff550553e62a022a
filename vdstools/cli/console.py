"""All that the commands print. Results go to stdout, and everything else to stderr."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

from vdstools.errors import VdsToolsError, storage_errors

if TYPE_CHECKING:
    from vdstools.core.findings import Notice


def escape_controls(text: str) -> str:
    """Text from a file is data: no control character in it reaches the terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else letter.encode("unicode_escape").decode() for letter in text)


def to_json_types(value: Any) -> Any:
    """A result in the types of JSON, which has no NaN."""
    if hasattr(value, "__dataclass_fields__"):
        shown = [name for name, field in value.__dataclass_fields__.items() if field.repr]
        return {name: to_json_types(getattr(value, name)) for name in shown}
    if isinstance(value, dict):
        return {key: to_json_types(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [to_json_types(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def table(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    cells = [[escape_controls(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def size_text(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5 or unit == "TB":
            break
        size /= 1000
    return f"{size:.3g} {unit}"


def _write(stream: TextIO | None, lines: Iterable[str]) -> None:
    if stream is not None:
        encoding = stream.encoding or "utf-8"
        stream.write("".join(f"{line}\n" for line in lines).encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()


class Console:
    def __init__(self, *, as_json: bool = False) -> None:
        self.as_json = as_json
        self.is_quiet = self.is_silent = self.is_verbose = False

    def result(self, lines: Iterable[str]) -> None:
        """What the user asked to see."""
        with storage_errors("write to standard output"):
            _write(sys.stdout, map(escape_controls, lines))

    def summary(self, lines: Iterable[str]) -> None:
        """An account of work that is done. Failing to print it does not undo the work."""
        if not (self.as_json or self.is_quiet or self.is_silent):
            with suppress(VdsToolsError):
                self.result(lines)

    def note(self, text: str) -> None:
        if not (self.is_quiet or self.is_silent):
            self._aside(text)

    def _aside(self, text: str) -> None:
        with suppress(OSError):
            _write(sys.stderr, [escape_controls(text)])

    def warn(self, warnings: Iterable["Notice | dict[str, str]"], about: str = "") -> None:
        for warning in () if self.is_silent else map(to_json_types, warnings):
            self._aside(f"warning: {about}{': ' * bool(about)}{warning['message']} [{warning['code']}]")

    def error(self, message: str) -> None:
        self._aside(f"error: {message}")

    def document(self, content: dict[str, Any], *, one_line: bool = False) -> None:
        if self.as_json:
            with storage_errors("write to standard output"):
                _write(sys.stdout, [json.dumps(to_json_types(content), indent=None if one_line else 2)])

    def fail(self, error: VdsToolsError, *, one_line: bool = False, **about: Any) -> int:
        from vdstools.files.location import redact

        message, name = redact(str(error)), about.get("input")
        self.error(f"{name}: {message}" if name and name not in message else message)
        failure = {"status": "error", "error": message, "exit_code": error.exit_code, "warnings": error.warnings}
        with suppress(VdsToolsError):
            self.document(about | failure, one_line=one_line)
        return error.exit_code

    @contextmanager
    def progress(self, label: str) -> Iterator[Callable[[int, int], None] | None]:
        if self.is_quiet or self.is_silent or not (sys.stderr and sys.stderr.isatty()):
            yield None
            return
        bar: Any = None

        def show(done: int, total: int) -> None:
            nonlocal bar
            if bar is None and done < total:
                from tqdm import tqdm

                layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
                bar = tqdm(total=total, desc=escape_controls(label), bar_format=layout, leave=False, delay=0.3)
            if bar is not None:
                bar.total = total
                bar.update(done - bar.n)

        try:
            yield show
        finally:
            if bar is not None:
                bar.close()
