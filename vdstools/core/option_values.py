"""Turning what a program gives as an option into a plain Python value, or refusing it.

Each function takes the value, and the name of its option for the message. NumPy's scalars count as Python's.
"""

import math
import os
from collections.abc import Iterable, Mapping

import numpy as np

from vdstools.errors import UsageError


def as_flag(value: object, option: str) -> bool:
    """True or False, or 1 or 0. Text is refused, since "false" would count as true."""
    value = _without_numpy(value)
    if isinstance(value, int) and value in (0, 1):
        return bool(value)
    raise _refusal(value, option, "True or False")


def as_number(value: object, option: str) -> float:
    """A finite number, from one of any type or from its text. An integer stays one."""
    value = _without_numpy(value)
    if isinstance(value, bool):
        raise _refusal(value, option, "a number")
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise _refusal(value, option, "a number") from None
    if not math.isfinite(number):
        raise _refusal(value, option, "a finite number")
    if isinstance(value, int):
        return int(value)
    return number


def as_whole_number(value: object, option: str) -> int:
    """A number without a fraction, so 64.0 will do."""
    number = as_number(value, option)
    if number != int(number):
        raise _refusal(number, option, "a whole number")
    return int(number)


def as_text(value: object, option: str) -> str:
    """Text, a path, or a whole number such as a byte position or a code."""
    value = _without_numpy(value)
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(as_whole_number(value, option))
    # Only the type is named, since the value may hold a secret.
    raise UsageError(f"the option {option} takes text, not {type(value).__name__}")


def as_path(value: object, option: str) -> str | os.PathLike[str]:
    """A path or URL."""
    if isinstance(value, str | os.PathLike):
        return value
    raise _refusal(value, option, "a path")


def as_texts(value: object, option: str) -> tuple[str, ...]:
    """One text or several."""
    value = _without_numpy(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return tuple(as_text(item, option) for item in value)
    return (as_text(value, option),)


def as_definitions(value: object, option: str) -> tuple[str, ...] | dict[str, object]:
    """Texts of the form name=value, or a mapping from names to values."""
    if isinstance(value, Mapping) and value:
        return {as_text(name, option): _text_or_whole_number(item, option) for name, item in value.items()}
    return as_texts(value, option)


def as_range(value: object, option: str) -> str | tuple[float, ...]:
    """Text, or the numbers at the ends of a range."""
    value = _without_numpy(value)
    if isinstance(value, str):
        return value
    if isinstance(value, tuple | list | np.ndarray):
        return tuple(as_number(end, option) for end in value)
    raise _refusal(value, option, "a pair of numbers")


def as_span(value: object, option: str) -> str | float | tuple[float | None, ...]:
    """Text, one number, or first, last and step, any of which may be left blank."""
    value = _without_numpy(value)
    if isinstance(value, str):
        return value
    if isinstance(value, tuple | list):
        return tuple(_number_or_blank(part, option) for part in value)
    if isinstance(value, Iterable | slice):
        # A range or a slice leaves out its end, and an array lists every number. A span does neither.
        raise _refusal(value, option, "(first, last) or (first, last, step), with both ends included")
    return as_number(value, option)


def _text_or_whole_number(value: object, option: str) -> str | int:
    if isinstance(value, str):
        return str(value)
    return as_whole_number(value, option)


def _number_or_blank(value: object, option: str) -> float | None:
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    return as_number(value, option)


def _without_numpy(value: object) -> object:
    """Python's own value for a NumPy scalar or an array without dimensions. All else stays as it is."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        # By its shortest digits, so that float32's 0.01 does not become 0.009999999776.
        return float(np.format_float_scientific(value))
    if isinstance(value, np.generic):
        return value.item()
    return value


def _refusal(value: object, option: str, wanted: str) -> UsageError:
    return UsageError(f"the option {option} takes {wanted}, not {value!r}")
