"""Reads what the text headers of a file claim."""

from vdstools.survey.claims.layout_stanza import split_off_layout
from vdstools.survey.claims.map_units import MapUnits, read_bin_sizes
from vdstools.survey.claims.model import TextClaims
from vdstools.survey.claims.positions import read_positions
from vdstools.survey.claims.survey_kind import names_field_gathers, read_dimensions, read_is_gathers
from vdstools.survey.claims.survey_terms import survey_terms
from vdstools.survey.claims.vertical_axis import VerticalAxis
from vdstools.survey.claims.words import split_into_words


def read_text_claims(text: str) -> TextClaims:
    """All that a text claims. It is the decoded text header and the extended ones, a card a line. Any text will do."""
    prose, layout = split_off_layout(text)
    lines = split_into_words(prose)
    positions = read_positions(lines)
    for role, fields in layout.items():
        positions[role] = tuple(dict.fromkeys(fields + positions.get(role, ())))

    terms = [survey_terms(words) for words in lines]
    axis = VerticalAxis(terms)
    units = MapUnits(terms)
    is_depth = axis.is_depth
    # A unit that is said of nothing is that of the depths, if there are any that lack one.
    depth_units = axis.depth_units
    coordinate_units = units.of_coordinates or units.of_bins
    if is_depth and not depth_units:
        depth_units = units.of_nothing
    elif not coordinate_units:
        coordinate_units = units.of_nothing

    return TextClaims(
        positions=positions,
        is_depth=is_depth,
        depth_unit=None if is_depth is False else _agreed(depth_units),
        intervals=axis.intervals,
        coordinate_unit=_agreed(coordinate_units),
        dimensions=read_dimensions(terms),
        is_gathers=read_is_gathers(terms),
        are_field_gathers=names_field_gathers(terms),
        bin_sizes=read_bin_sizes(terms),
        hints_at_depth=axis.hints_at_depth,
    )


def _agreed(units: set[str]) -> str | None:
    return next(iter(units)) if len(units) == 1 else None
