"""What the words of a label stand for, such as "CDP X,Y" or "CROSSLINE NUMBER (TRACE)"."""

from vdstools.survey.claims import field_spellings as spelt
from vdstools.survey.claims.model import Role
from vdstools.survey.claims.words import UNKNOWN, Term

_OWNERS = frozenset({spelt.CDP, spelt.BIN, spelt.SOURCE, spelt.RECEIVER})
_OUTRIGHT = frozenset({*spelt.KEY_ROLES, *spelt.AXIS_ROLES})
_SPOILERS = frozenset({spelt.OTHER, spelt.EXTENT, spelt.GRID, spelt.NEGATION})

NAMING = frozenset({*_OUTRIGHT, *_OWNERS, *spelt.LOOSE_ROLES, spelt.SCALAR})
"""The meanings that can give a label a role."""
SUBSTANCE = frozenset({*NAMING, *_SPOILERS, UNKNOWN})
"""The meanings that make a label, be it of a field without a role."""


class Label:
    """One role that some words name."""

    __slots__ = ("is_loose", "role")

    def __init__(self, role: Role, *, is_loose: bool = False) -> None:
        self.role = role
        self.is_loose = is_loose
        """Whether the word has other uses, as LINE and TRACE have."""


def labels_of_one_field(terms: list[Term]) -> list[Label]:
    """The roles that words give to a single field. There are several in "XLINE/CDP", and none in "IL/XL"."""
    meanings = [term.meaning for term in _without_asides(terms)]
    present = set(meanings)
    if spelt.SCALAR in present:
        return _scalar_labels(present)
    if present & _SPOILERS:
        return []
    axes = present & spelt.AXIS_ROLES.keys()
    lines = present & {spelt.INLINE, spelt.CROSSLINE}
    if len(lines) > 1 or len(axes) > 1:
        return []
    if axes and not lines:
        return [Label(_axis_role(axes.pop(), owner_in(terms)))]
    if spelt.OFFSET in present:  # "INLINE OFFSET" is one part of an offset, and "CDP OFFSET" is no CDP.
        return [] if lines else [Label(Role.OFFSET)]
    if lines and present & {spelt.SOURCE, spelt.RECEIVER} and not _has_alternatives(terms):
        return []
    keys = [Label(role) for meaning, role in spelt.KEY_ROLES.items() if meaning in present]
    if keys and not _has_alternatives(terms):
        return keys[:1]
    return keys + _vague_labels(meanings, has_key=bool(keys))


def _scalar_labels(present: set[str]) -> list[Label]:
    """Elevations, times and shot points have scalars too."""
    is_of_coordinates = bool(present & {spelt.COORDINATE, spelt.X, spelt.Y})
    if is_of_coordinates or present & SUBSTANCE == {spelt.SCALAR}:
        return [Label(Role.COORDINATE_SCALAR)]
    return []


def _vague_labels(meanings: list[str], *, has_key: bool) -> list[Label]:
    """Words such as CDP and LINE begin the names of many fields, so they count only with nothing strange beside."""
    if UNKNOWN in meanings or spelt.COORDINATE in meanings or spelt.RECEIVER in meanings:
        return []
    loose = [meaning for meaning in meanings if meaning in spelt.LOOSE_ROLES]
    owners = [Label(role) for meaning, role in spelt.OWNER_ROLES.items() if meaning in meanings]
    if has_key or (owners and loose in ([], [spelt.BIN])):
        return owners
    if len(loose) != 1 or (owners and spelt.AND not in meanings):
        return []
    return [Label(spelt.LOOSE_ROLES[loose[0]], is_loose=True), *owners]


def _has_alternatives(terms: list[Term]) -> bool:
    return any(term.meaning == spelt.AND for term in terms)


def labels_of_a_list(terms: list[Term]) -> list[list[Label]]:
    """For each field of a list such as "IL, XL, CDP X/Y", its roles."""
    terms = _without_asides(terms)
    if any(term.meaning == spelt.NEGATION for term in terms):
        return []
    parts = _parts(terms)
    fields = []
    owner = None
    for number, part in enumerate(parts):
        if not any(term.meaning in spelt.AXIS_ROLES for term in part):
            owner = None
        else:
            # An owner is named once for both axes: "SOURCE X,Y" or "X,Y OF THE SOURCE".
            following = [term for later in parts[number + 1 : number + 2] for term in later]
            owner = owner_in(part) or owner or _owner_after_axis(following)
        fields.append(labels_of_one_field([Term(owner, ""), *part] if owner else part))
    return fields


def _parts(terms: list[Term]) -> list[list[Term]]:
    """Cut at each comma or slash, and between two names that stand side by side, as in "IL XL"."""
    parts: list[list[Term]] = [[]]
    is_named = False
    for term in terms:
        is_name = term.meaning in _OUTRIGHT
        if term.meaning == spelt.AND or term.text == ",":
            parts.append([])
            is_named = False
            continue
        if is_name and is_named:
            begins_with_owner = parts[-1][-1].meaning in _OWNERS
            parts.append([parts[-1].pop()] if begins_with_owner else [])
        parts[-1].append(term)
        is_named = is_named or is_name
    return [part for part in parts if any(term.meaning in SUBSTANCE for term in part)]


def _owner_after_axis(terms: list[Term]) -> str | None:
    for index, term in enumerate(terms):
        if term.meaning in spelt.AXIS_ROLES:
            return None if owner_in(terms[:index]) else owner_in(terms[index:])
    return None


def owner_in(terms: list[Term]) -> str | None:
    """The first word that says whose coordinate is meant."""
    return next((term.meaning for term in terms if term.meaning in _OWNERS), None)


def _axis_role(axis: str, owner: str | None) -> Role:
    return spelt.OWNED_AXIS_ROLES.get((owner or "", axis), spelt.AXIS_ROLES[axis])


def _without_asides(terms: list[Term]) -> list[Term]:
    """Drop what stands in parentheses, if the rest names a field outright."""
    outside = []
    is_aside = False
    for term in terms:
        if term.text in ("(", "[", ")", "]"):
            is_aside = term.text in ("(", "[")
        elif not is_aside:
            outside.append(term)
    return outside if any(term.meaning in _OUTRIGHT for term in outside) else terms
