"""Text headers: what they must say, what they say besides, and where they are silent or out of date."""

from tests.support import segy_files
from tests.support.deliveries import spellings
from tests.support.deliveries.draft import Field
from tests.support.deliveries.sites import NO_MAP

STALE_KEYS = {(189, 193): 4, (9, 21): 2, (9, 13): 1, (221, 225): 2, (17, 25): 1}
STALE_COORDINATES = {(181, 185): 2, (73, 77): 2, (201, 205): 1}
_CARDS = 40
_CARD_TEXT = 76
_COORDINATE_ROLES = ("midpoint", "source", "receiver", "latitude", "longitude")


def write_text(draft, axis):
    """Give the text header, and the extended ones that follow the binary header."""
    dice = draft.dice
    encoding = dice.habit("text in", {"cp037": 65, "ascii": 35})
    moods = {"telling": 55}
    if not draft.must_say:
        moods |= {"blank": 12, "zeros": 4, "an empty form": 12, "a stale template": 12}
    mood = dice.habit("text is", moods)
    if mood == "zeros":
        return bytes(3200), b""
    if mood == "blank":
        return _cards(dice, [], encoding), b""
    if mood == "an empty form":
        return _cards(dice, spellings.EMPTY_FORM, encoding), b""
    if mood == "a stale template":
        return _cards(dice, [spellings.BOILERPLATE[0], *_stale_positions(draft)], encoding), b""

    description = _description(draft, axis)
    positions = _true_positions(draft)
    if positions and dice.has_habit("positions in an extended header", 0.1):
        return _cards(dice, description, encoding), _extended(draft, positions, encoding)
    return _cards(dice, [*description, *positions], encoding), b""


def _cards(dice, lines, encoding):
    assert len(lines) < _CARDS and all(len(line) <= _CARD_TEXT for line in lines), lines
    case = dice.one_of({str: 8, str.title: 1, str.capitalize: 1})
    prefix = dice.one_of({"C{:2d} ": 6, "C{:02d} ": 3, "C{:<2d} ": 1, "": 1})
    padded = [*lines, *[""] * (_CARDS - len(lines))]
    cards = [prefix.format(number) + case(line) for number, line in enumerate(padded, 1)]
    return segy_files.text_record(*cards, encoding=encoding)


def _extended(draft, lines, encoding):
    records = segy_files.text_record("((ACME: Trace header notes))", *lines, encoding=encoding)
    draft.binary[3501] = 1
    draft.binary[3505] = draft.dice.one_of((1, 2, -1))
    if draft.binary[3505] != 1:
        records += segy_files.text_record("((SEG: EndText))", encoding=encoding)
    return records


def _says(draft, topic, probability):
    """Whether the text speaks of something: always if it must, and else by chance."""
    says = topic in draft.must_say or draft.dice.chance(probability)
    if says:
        draft.dice.note(f"text gives {topic}")
    return says


def _description(draft, axis):
    """All the lines but those on header fields."""
    dice = draft.dice
    survey = draft.survey
    site = draft.site
    lines = []
    if _says(draft, "dimensions", 0.5):
        lines.append(dice.one_of(spellings.DIMENSIONS[_family(survey)]))
    if dice.chance(0.6):
        lines.append(dice.one_of(next(each for key, each in spellings.PRODUCTS.items() if survey.kind.endswith(key))))
    lines += dice.some_of(spellings.BOILERPLATE, 7)
    if survey.kind.startswith("3d"):
        lines += dice.some_of(spellings.BOILERPLATE_3D, 3)
    if not survey.is_field_records and _says(draft, "domain", 0.4):
        lines += dice.one_of(spellings.TIME if axis.unit == "ms" else spellings.DEPTH)
    if _says(draft, "interval", 0.4):
        lines.append(dice.one_of(spellings.INTERVAL))
    if _says(draft, "length unit", 0 if site.map is NO_MAP else 0.3):
        lines.append(dice.one_of(spellings.LENGTH_UNIT[site.map.unit]))

    facts = axis._asdict() | {
        "unit": dice.one_of(spellings.UNIT_WORDS[axis.unit]),
        "end": axis.start + (axis.count - 1) * axis.interval,
        "length": site.map.unit.upper(),
        "projection": site.map.projection,
    }
    for role in ("inline", "crossline"):
        if role in survey.columns:
            facts[f"{role}s"] = (survey.columns[role].min(), survey.columns[role].max())
    return [line.format(**facts) for line in lines]


def _family(survey):
    """The survey's key in the table of dimensions."""
    if survey.is_field_records:
        return "records"
    for trait in ("arbitrary line", "several lines"):
        if trait in survey.traits:
            return trait
    return "3d" if survey.kind.startswith("3d") else "2d"


def _true_positions(draft):
    coordinates = {role: place for role, place in draft.roles.items() if role.startswith(_COORDINATE_ROLES)}
    named = {}
    if _says(draft, "keys", 0.55):
        named |= {role: place for role, place in draft.roles.items() if role not in coordinates}
    if coordinates and _says(draft, "coordinates", 0.7 if named else 0.1):
        named |= coordinates
    return _positions(draft.dice, named)


def _stale_positions(draft):
    """The layout of some other file. Its fields are empty in this one, so a loader sees through it."""
    named = {}
    for roles, pairs in ((("inline", "crossline"), STALE_KEYS), (("midpoint_x", "midpoint_y"), STALE_COORDINATES)):
        if free := draft.free_pairs(pairs):
            named |= dict(zip(roles, map(Field, draft.dice.habit(f"text puts {roles[0]} at", free)), strict=True))
    return _positions(draft.dice, named)


def _positions(dice, named):
    """The lines that say where these roles stand, all in one style."""
    if not named:
        return []
    style = dice.habit("spelt", spellings.STYLES)
    type_words = dice.one_of(spellings.TYPE_WORDS)
    entries = []
    for roles, choices in spellings.LABELS.items():
        labels = zip(roles, dice.one_of(choices), strict=True)
        fields = [_field_facts(label, named[role], type_words) for role, label in labels if role in named]
        if style.for_two and len(fields) == 2:
            entries.append((fields[0]["first"], style.for_two.format(*fields)))
        else:
            entries += [(facts["first"], style.template.format(**facts)) for facts in fields]
    if dice.chance(0.4):
        entries.sort()
    texts = [entry for _, entry in entries]
    lines = ["    ".join(texts[first : first + style.per_line]) for first in range(0, len(texts), style.per_line)]
    return [style.heading, *lines]


def _field_facts(label, place, type_words):
    return {
        "label": label,
        "first": place.byte,
        "last": place.bytes[-1],
        "width": len(place.bytes),
        "type": type_words[place.type],
    }
