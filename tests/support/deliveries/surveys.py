"""The kinds of survey, as they are before any writer puts them into headers."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from tests.support.deliveries import shapes, truth

FIRST_NUMBERS = {(1, 1): 18, (2, 99): 10, (100, 999): 30, (1000, 9000): 30, (10_000, 30_000): 6, (100_000, 900_000): 6}
STEPS = {1: 75, 2: 17, 4: 5, 5: 3}


@dataclass(kw_only=True)
class Survey:
    """Traces in file order.

    Attributes:
        kind: As vdstools names it.
        columns: What is known of each trace, by role. Positions have two values for each. `is_empty` marks the traces
            without data, which a writer drops or pads, and `is_repeat` those that were written a second time.
        sorting_codes: The right values for the binary header.
        traits: What else bears on how the survey is written or judged, in words.
        scatter: How far in X or Y the midpoint of a source and a receiver may lie from the centre of its bin.
        flaws: Those that the survey has however it is written.
    """

    kind: str
    columns: dict[str, np.ndarray]
    sorting_codes: tuple[int, ...] = (4, 4, 4, 2)
    traits: set[str] = field(default_factory=set)
    scatter: float = 0.0
    flaws: list[truth.Flaw] = field(default_factory=list)

    @property
    def count(self):
        """The number of traces."""
        return len(next(iter(self.columns.values())))

    @property
    def is_stack(self):
        """Whether each place has one trace."""
        return self.kind.endswith("poststack")

    @property
    def is_field_records(self):
        """Whether the traces are gathered by a station, and not by their midpoint."""
        return self.kind in ("shot-gathers", "receiver-gathers")

    def pick(self, which):
        """Keep these traces, in this order."""
        self.columns = {role: values[which] for role, values in self.columns.items()}


def _numbered(dice, indices):
    """Line or CDP numbers for indices from 0."""
    first = dice.between(*dice.one_of(FIRST_NUMBERS))
    return first + dice.one_of(STEPS) * indices


def _bins(dice, site, row, column):
    return {
        "inline": _numbered(dice, row),
        "crossline": _numbered(dice, column),
        "midpoint": site.at(column * site.spacings[0], row * site.spacings[1]),
    }


# 3D surveys


def stack_3d(dice, site, count):
    survey = _area(dice, site, count)
    if dice.has_habit("one trace written twice", 0.02):
        trace = dice.one_of(np.flatnonzero(~survey.columns["is_empty"]))
        survey.pick(np.insert(np.arange(survey.count), trace, trace))
        survey.columns["is_repeat"] = np.arange(survey.count) == trace + 1
        survey.flaws.append(truth.DUPLICATES)
    elif not survey.columns["is_empty"].any() and dice.has_habit("a spare trace in front", 0.05):
        survey.pick(np.insert(np.arange(survey.count), 0, 0))
        survey.columns["is_empty"][0] = True
        survey.traits.add("spare trace")
    return survey


def _area(dice, site, count):
    rows = max(5, round(math.sqrt(count) * dice.uniform(0.5, 1.3)))
    columns = max(6, count // rows)
    row, column = np.divmod(np.arange(rows * columns), columns)
    is_inside = dice.habit("outline", shapes.OUTLINES)(dice, row, column)
    survey = Survey(kind="3d-poststack", columns=_bins(dice, site, row, column) | {"is_empty": ~is_inside})
    order = dice.habit("sorted", shapes.ORDERS)
    survey.pick(order(dice, row, column))
    if order not in (shapes.by_crossline, shapes.at_random):
        survey.traits.add("inline-sorted")
    return survey


def prestack_3d(dice, site, count):
    fold = _fold(dice, count)
    return _as_gathers(dice, site, _area(dice, site, count // fold), "3d-prestack", fold)


def single_inline(dice, site, count):
    along = np.arange(count)
    return Survey(kind="3d-poststack", columns=_bins(dice, site, 0 * along, along), traits={"single line"})


def single_crossline(dice, site, count):
    along = np.arange(count)
    return Survey(kind="3d-poststack", columns=_bins(dice, site, along, 0 * along), traits={"single line"})


# Gathers at bins or CDPs


def _fold(dice, count):
    return 2 * dice.between(2, 5 if count < 1000 else 20)


def _as_gathers(dice, site, survey, kind, fold):
    """Turn each trace of a stack into a gather."""
    place, slot = np.divmod(np.arange(survey.count * fold), fold)
    survey.pick(place)
    survey.kind = kind
    survey.sorting_codes = (2,)
    step = dice.one_of((50, 75, 100, 150, 220))
    nearest = dice.one_of((0, 100, 100, 150, 262))
    if dice.has_habit("signed offsets", 0.1):
        nearest = -step * (fold // 4) - 25
    offsets = nearest + step * slot
    azimuths = np.zeros(survey.count)
    kept = np.arange(survey.count)

    style = dice.habit("offsets", {"regular": 42, "ragged": 18, "irregular": 15, "repeated": 12, "none": 13})
    survey.traits.add(f"{style} offsets")
    if style == "ragged":
        is_full = place == dice.one_of(place[~survey.columns["is_empty"]])
        kept = np.flatnonzero(is_full | (dice.arrays.random(survey.count) > 0.2))
    elif style == "irregular":
        offsets = offsets + dice.arrays.integers(0, step, survey.count)
        folds = dice.arrays.integers(fold // 2, fold + 1, place.max() + 1)
        kept = np.flatnonzero(slot < folds[place])
    elif style == "repeated":
        sector, rank = np.divmod(slot, fold // 2)
        offsets = nearest + step * rank
        if kind == "3d-prestack":
            azimuths = sector * np.pi / 2
    if style in ("regular", "ragged") and dice.has_habit("offset-sorted", 0.2):
        kept = kept[np.argsort(slot[kept], kind="stable")]
        survey.sorting_codes = (7,)

    survey.columns["trace_in_gather"] = slot + 1
    if style == "none":
        survey.flaws.append(truth.NO_OFFSETS)
    else:
        half = site.at(offsets * np.cos(azimuths) / 2, offsets * np.sin(azimuths) / 2) - site.origin
        if style == "irregular" and dice.has_habit("midpoints scattered in their bins", 0.6):
            survey.scatter = 0.3 * min(site.spacings)
        midpoints = survey.columns["midpoint"] + survey.scatter * dice.arrays.uniform(-1, 1, half.shape)
        survey.columns |= {"offset": offsets, "source": midpoints - half, "receiver": midpoints + half}
    survey.pick(kept)
    return survey


def prestack_2d(dice, site, count):
    fold = _fold(dice, count)
    return _as_gathers(dice, site, _line(dice, site, count // fold), "2d-prestack", fold)


def one_cdp_gather(dice, site, count):
    slot = np.arange(dice.between(24, 96))
    offsets = 100 + dice.one_of((50, 100)) * slot
    columns = {
        "cdp": _numbered(dice, 0 * slot),
        "trace_in_gather": slot + 1,
        "record": dice.between(1, 900) + slot,
        "offset": offsets,
        "midpoint": site.at(5000 + 0 * slot),
        "source": site.at(5000 - offsets / 2),
        "receiver": site.at(5000 + offsets / 2),
    }
    return Survey(kind="cdp-gathers", columns=columns, sorting_codes=(2,))


# 2D lines


def _line(dice, site, count):
    index = np.arange(count)
    headings = np.zeros(count)
    if dice.has_habit("crooked", 0.4):
        headings = dice.uniform(0.2, 0.9) * np.sin(index / count * dice.uniform(4, 14))
    along = site.spacings[0] * np.cumsum(np.cos(headings))
    across = site.spacings[0] * np.cumsum(np.sin(headings))
    is_empty = np.zeros(count, bool)
    if dice.has_habit("empty ends and a gap", 0.2):
        is_empty[: count // 12] = True
        is_empty[count // 2 : count // 2 + count // 15] = True
        is_empty[-2:] = True
    columns = {"cdp": _numbered(dice, index), "midpoint": site.at(along, across), "is_empty": is_empty}
    return Survey(kind="2d-poststack", columns=columns)


def stack_2d(dice, site, count):
    survey = _line(dice, site, count)
    if dice.chance(0.75):
        cdps_for_each_shot = dice.one_of((1, 2, 2, 4))
        survey.columns["shot_point"] = dice.one_of((1, 101, 1001, 2350)) + np.arange(count) / cdps_for_each_shot
    if dice.has_habit("falling CDP numbers", 0.08):
        survey.pick(slice(None, None, -1))
    return survey


def profile(dice, site, count):
    """Single-channel pings without CDP numbers, whose position may be renewed only every few traces."""
    ping = np.arange(count)
    pings_for_each_fix = dice.habit("pings for each fix", (1, 2, 4, 5))
    columns = {"ping": ping + 1, "midpoint": site.at(site.spacings[0] * (ping // pings_for_each_fix))}
    return Survey(kind="2d-poststack", columns=columns, sorting_codes=(1, 3), traits={"profile"})


def arbitrary_line(dice, site, count):
    """A traverse from well to well, whose traces keep the line numbers of their bins."""
    if dice.has_habit("self-crossing", 0.35):
        corners = [(0, 0), (1, 1), (0, 1), (1, 0)]
    else:
        corners = [(leg % 2 + dice.uniform(-0.2, 0.2), leg * 0.6) for leg in range(dice.between(3, 5))]
    scale = 2 * (count // (2 * len(corners) - 2))  # An even number, so that the diagonals meet in a bin.
    legs = []
    for start, stop in itertools.pairwise(np.rint(np.array(corners) * scale)):
        legs.append(np.linspace(start, stop, int(np.abs(stop - start).max()), endpoint=False))
    bins = np.rint(np.concatenate(legs)).astype(int)
    row, column = (bins - bins.min(axis=0)).T
    columns = _bins(dice, site, row, column)
    if dice.has_habit("own CDP numbers", 0.7):
        columns["cdp"] = np.arange(len(row)) + 1
    return Survey(kind="2d-poststack", columns=columns, traits={"arbitrary line"})


def several_lines(dice, site, count):
    """Lines in different directions, whose CDP numbers start over."""
    line_count = dice.between(2, 5)
    lengths = [round(count / line_count * dice.uniform(0.7, 1.3)) for _ in range(line_count)]
    line = np.repeat(np.arange(line_count), lengths)
    index = np.concatenate([np.arange(length) for length in lengths])
    headings = line * dice.uniform(0.7, 1.2)
    starts = dice.arrays.uniform(-2000, 2000, (line_count, 2)) + 6000 * np.arange(line_count)[:, None]
    distances = index * site.spacings[0]
    columns = {
        "line": dice.between(1, 900) + line,
        "cdp": dice.one_of((1, 101, 1001)) + index,
        "shot_point": 101 + index // 2,
        "midpoint": site.at(
            starts[line, 0] + distances * np.cos(headings), starts[line, 1] + distances * np.sin(headings)
        ),
    }
    return Survey(kind="2d-poststack", columns=columns, traits={"several lines"}, flaws=[truth.SEVERAL_LINES])


# Field records


def _shots_and_channels(dice, count):
    channels = dice.one_of((24, 36, 48) if count < 1000 else (96, 120, 240))
    return np.divmod(np.arange(max(3, count // channels) * channels), channels)


def _records(dice, site, *, shot, channel, source, receiver, sign=1):
    """Shot gathers, from the distances of the stations along the site's two axes."""
    sources = site.at(*source)
    receivers = site.at(*receiver)
    columns = {
        "gather": shot + 1,
        "record": dice.one_of((1, 101, 1001, 20_431)) + shot,
        "channel": channel + 1,
        "offset": sign * np.rint(np.hypot(*(receivers - sources).T)),
        "source": sources,
        "receiver": receivers,
        "midpoint": (sources + receivers) / 2,
    }
    if dice.chance(0.75):
        columns["shot_point"] = dice.one_of((101, 1001, 5230)) + dice.one_of((1, 1, 2)) * shot
    if dice.has_habit("bad channels", 0.2):
        columns["is_empty"] = dice.arrays.random(len(shot)) < 0.04
    return Survey(kind="shot-gathers", columns=columns, sorting_codes=(1, 5))


def _with_cdps(dice, survey, site, source, receiver):
    """The geometry of a 2D line, where a processor has already put it in."""
    if dice.has_habit("CDP numbers assigned", 0.5):
        cdps = np.rint((source + receiver) / site.spacings[0]).astype(int)
        survey.columns["cdp"] = cdps - cdps.min() + 1
    survey.columns["station"] = np.rint((receiver - receiver.min()) / site.spacings[0]).astype(int) + 101
    return survey


def marine_shots(dice, site, count):
    shot, channel = _shots_and_channels(dice, count)
    group = site.spacings[0]
    source = 15_000 + dice.one_of((1, 2)) * group * shot
    behind = group * (8 + (channel.max() - channel if dice.chance(0.3) else channel))
    feathering = dice.one_of((0, 0.03)) * behind * np.sin(shot / 5)
    survey = _records(
        dice,
        site,
        shot=shot,
        channel=channel,
        source=(source, 0),
        receiver=(source - behind, feathering),
        sign=dice.one_of((1, 1, -1)),
    )
    return _with_cdps(dice, survey, site, source, source - behind)


def land_shots(dice, site, count):
    shot, channel = _shots_and_channels(dice, count)
    group = site.spacings[0]
    spread = dice.habit("spread", ("split", "fixed", "3D patch"))
    if spread == "3D patch":
        cable, station = np.divmod(channel, (channel.max() + 1) // 4)
        salvo, point = np.divmod(shot, 4)
        source = (group * (2.5 + 4 * salvo), group * (4.5 + point))
        receiver = (group * station, 4 * group * cable)
        return _records(dice, site, shot=shot, channel=channel, source=source, receiver=receiver)
    if spread == "split":
        source = group * (2 * shot + channel.max() / 2)
        receiver = group * (2 * shot + channel)
    else:
        source = group * (2 * shot + 0.5)
        receiver = group * channel
    sign = np.sign(receiver - source)
    survey = _records(dice, site, shot=shot, channel=channel, source=(source, 0), receiver=(receiver, 0), sign=sign)
    return _with_cdps(dice, survey, site, source, receiver)


def one_shot(dice, site, count):
    survey = dice.habit("cut from", (marine_shots, land_shots))(dice, site, dice.one_of((count, 1000)))
    survey.pick(survey.columns["gather"] == 1)
    return survey


def receiver_gathers(dice, site, count):
    """Nodes on the sea bed, each with all the shots of one or two sail lines."""
    node, shot = _shots_and_channels(dice, count)
    sail_line, point = np.divmod(shot, (shot.max() + 1) // dice.one_of((1, 2)))
    group = site.spacings[0]
    source = (2 * group * point, 4 * group * sail_line)
    receiver = (group * (5 + 8 * node), group + 0 * node)
    survey = _records(dice, site, shot=shot, channel=node, source=source, receiver=receiver)
    survey.kind = "receiver-gathers"
    survey.sorting_codes = (6,)
    survey.columns["gather"] = node + 1
    if dice.has_habit("channel counts within the gather", 0.3):
        survey.columns["channel"] = shot + 1
    return survey


SURVEYS = {
    stack_3d: 40,
    prestack_3d: 14,
    single_inline: 2,
    single_crossline: 1.5,
    stack_2d: 14,
    profile: 2,
    arbitrary_line: 4,
    several_lines: 2.5,
    prestack_2d: 6,
    marine_shots: 4,
    land_shots: 4,
    receiver_gathers: 3,
    one_cdp_gather: 1.5,
    one_shot: 1.5,
}
ALWAYS_SMALL = (single_inline, single_crossline, arbitrary_line, one_cdp_gather, one_shot)
NEED_A_MAP = (several_lines, receiver_gathers, profile)
"""Without positions, these could as well be a 3D stack, shot gathers and a mere sequence."""
