"""Whether a text header says that the samples are IBM or IEEE floats."""

import re

from vdstools.segy.sample_formats import IBM, IEEE

_FLOATS = {"ibm": IBM, "ieee": IEEE}
_OF_SAMPLES = frozenset({"format", "sample", "samples", "amplitudes"})
_OF_OTHER_THINGS = frozenset({"header", "headers", "bytes", "coordinates", "x", "y", "input", "field", "original"})


def named_float_code(text: str) -> int | None:
    """The format code of the one kind of float that the text names for the samples, if there is one."""
    codes = set()
    for line in text.lower().split("\n"):
        if not any(name in line for name in _FLOATS):
            continue
        words = set(re.findall("[a-z]+", line))
        if words & _OF_SAMPLES and not words & _OF_OTHER_THINGS:
            codes |= {code for name, code in _FLOATS.items() if name in words}
    return codes.pop() if len(codes) == 1 else None
