"""Reading a file whose format code has the wrong width, so that its traces are not as long as it says."""

from dataclasses import replace

from vdstools.files.source import Source
from vdstools.segy.framing import Frame
from vdstools.segy.layout import Encoding, Overrides
from vdstools.segy.sample_check.as_floats import AsFloats
from vdstools.segy.sample_check.as_integers import AsIntegers
from vdstools.segy.sample_check.excerpt import CLOSE_LOOK, Excerpt, read_excerpt
from vdstools.segy.sample_check.verdict import Judge, SampleReading, possible_orders

# Two narrow integers are as smooth as one wide one, or up to half so. But half of a wide one is far rougher.
_MOST_ROUGHNESS_OF_NARROWER = 1.1
_MOST_ROUGHNESS_OF_WIDER = 0.4


def proven_encoding(source: Source, frame: Frame, stated: Encoding, overrides: Overrides) -> Encoding | None:
    """The encoding that the samples prove, in a frame whose format is right in nothing but its width.

    None if they prove none, or if the stated format may be right and the sample count wrong instead.
    """
    encoding = frame.encoding
    excerpt = read_excerpt(source, frame, CLOSE_LOOK)
    orders = [encoding.data_order]
    if not (overrides.order or overrides.data_order):
        orders = possible_orders(encoding.data_order)
    supposed = SampleReading(format=encoding.format, order=encoding.data_order)
    found = Judge(excerpt, supposed, orders=orders, is_format_open=True).reading_by_itself()
    if found is None:
        return None
    fills_trace_as_stated = encoding.samples * encoding.format.width % stated.format.width == 0
    if fills_trace_as_stated and not overrides.samples and _is_rival(stated, found, excerpt):
        return None
    return replace(encoding, format=found.format, data_order=found.order)


def _is_rival(stated: Encoding, found: SampleReading, excerpt: Excerpt) -> bool:
    """Whether the same bytes make as much sense in the stated format."""
    stated_words = excerpt.words(stated.format.width, stated.data_order)
    found_words = excerpt.words(found.format.width, found.order)
    is_found_narrower = found.format.width < stated.format.width
    if not len(stated_words.distinct):
        return True

    if stated.format.kind == "f" and found.format.kind == "f":
        # Two floats pass for a double, but the halves of a double do not pass for floats.
        return not is_found_narrower and AsFloats(stated_words).are_tidy
    if stated.format.kind == "f":
        return not AsFloats(stated_words).are_wild

    stated_integers = AsIntegers(stated_words, is_signed=stated.format.kind == "i")
    if found.format.kind == "f":
        return stated_integers.are_convincing and not AsFloats(found_words).is_two_signed
    found_integers = AsIntegers(found_words, is_signed=found.format.kind == "i")
    limit = _MOST_ROUGHNESS_OF_NARROWER if is_found_narrower else _MOST_ROUGHNESS_OF_WIDER
    return found_integers.roughness > limit * stated_integers.roughness
