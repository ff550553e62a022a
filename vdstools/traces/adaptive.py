"""The adaptive quality that a user asks for: by one of three options, or in a connection string."""

from vdstools.core.option_values import as_number, as_whole_number
from vdstools.errors import UsageError
from vdstools.files.connection import ADAPTIVE_RATIO, ADAPTIVE_TOLERANCE, reader_settings
from vdstools.options import require_within
from vdstools.vds.codecs.wavelet import levels
from vdstools.vds.read.quality import Quality

_LARGEST_NUMBER = 1e30


def quality_asked_for(
    *, level: int | None, tolerance: float | None, ratio: float | None, connection: str | None
) -> Quality:
    """Check the request. An option wins over the connection string."""
    given = {"--adaptive-level": level, "--adaptive-tolerance": tolerance, "--adaptive-ratio": ratio}
    requests: dict[str, object] = {name: value for name, value in given.items() if value is not None}
    if not requests:
        requests = {name: _number_in(name, text) for name, text in reader_settings(connection).items()}
    if not requests:
        return Quality()
    if len(requests) > 1:
        raise UsageError(f"{' and '.join(requests)} each choose the quality", advice="give only one")

    ((name, value),) = requests.items()
    if name == "--adaptive-level":
        level = as_whole_number(value, "adaptive_level")
        require_within(name, level, 0, levels.COUNT - 1)
        return Quality(level=level)
    if name in ("--adaptive-tolerance", ADAPTIVE_TOLERANCE):
        return Quality(tolerance=_above_zero(name, as_number(value, "adaptive_tolerance")))
    assert name in ("--adaptive-ratio", ADAPTIVE_RATIO)
    return Quality(ratio=_above_zero(name, as_number(value, "adaptive_ratio")))


def _number_in(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        # The text is not echoed: after a lost semicolon it would hold a secret.
        raise UsageError(f"{name} in the connection string is no number", advice=f"write it as {name}=4") from None


def _above_zero(name: str, number: float) -> float:
    if not 0 < number < _LARGEST_NUMBER:
        raise UsageError(f"{name} must be a number above 0, and {number} is not")
    return number
