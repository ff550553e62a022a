"""What writers do with the places that hold no data."""

from typing import NamedTuple

from tests.support.deliveries import truth
from tests.support.deliveries.draft import Field

TRACE_CODE = Field(29, "int16")
_SIZES = (Field(115, "uint16"), Field(117, "uint16"))
_COUNTERS = (Field(1), Field(5))
_NUMBERS = ("inline", "crossline", "cdp", "shot_point", "record", "channel", "offset")


class Padding(NamedTuple):
    """A way to write a trace without data."""

    name: str
    trace_code: int
    keeps: str
    """Which header fields are filled: `all`, `numbers`, `sizes` or `nothing`."""

    @property
    def has_numbers(self):
        """Whether such a trace can be placed."""
        return self.keeps in ("all", "numbers")


NUMBERED = {
    Padding("dead traces with whole headers", trace_code=2, keeps="all"): 10,
    Padding("dead traces with only their numbers", trace_code=2, keeps="numbers"): 12,
    Padding("dummy traces with only their numbers", trace_code=3, keeps="numbers"): 2,
    Padding("blank traces with only their numbers", trace_code=0, keeps="numbers"): 5,
}
UNNUMBERED = {
    Padding("dead traces without numbers", trace_code=2, keeps="sizes"): 9,
    Padding("blank traces without numbers", trace_code=0, keeps="sizes"): 3,
    Padding("traces of nothing but zeros", trace_code=0, keeps="nothing"): 4,
}
_DROPPED_WEIGHT = 55


def choose_padding(dice, survey):
    """How the survey's empty places are padded, or None if their traces are left out, which this then does."""
    is_empty = survey.columns.get("is_empty")
    if is_empty is None or not is_empty.any():
        return None
    choices = {None: _DROPPED_WEIGHT} | NUMBERED
    if "spare trace" in survey.traits:  # It has no bin, and so no numbers.
        choices = {}
    if not survey.is_field_records:  # A recorder numbers even its dead channels.
        choices |= UNNUMBERED
    padding = dice.one_of(choices)
    if padding is None:
        survey.pick(~is_empty)
    else:
        dice.note(f"{is_empty.mean():.0%} {padding.name}")
    return padding


def wipe_headers(draft, padding):
    """Clear what this padding leaves out of the headers of the empty traces."""
    is_empty = draft.survey.columns["is_empty"]
    numbers = {draft.roles[role] for role in _NUMBERS if role in draft.roles}
    kept = {
        "all": set(draft.headers),
        "numbers": {*_SIZES, *_COUNTERS, *numbers},
        "sizes": {*_SIZES, *_COUNTERS} - numbers,
        "nothing": set(),
    }[padding.keeps]
    for place, values in draft.headers.items():
        if place not in kept:
            values[is_empty] = 0
    draft.headers[TRACE_CODE][is_empty] = padding.trace_code
    if padding.keeps == "nothing" and is_empty[-1]:
        draft.flaws.append(truth.ZEROS_AT_THE_END)
