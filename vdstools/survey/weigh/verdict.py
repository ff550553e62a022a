"""Choosing the reading with the best evidence, and saying why, or which other comes close."""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import middle
from vdstools.core.findings import Code, Findings
from vdstools.segy import trace_fields
from vdstools.survey import physics
from vdstools.survey.claims.survey import Claims
from vdstools.survey.coordinates import CoordinateFields, is_known
from vdstools.survey.model import Hints, Kind, Proposal, Reading
from vdstools.survey.observe.observations import Observations
from vdstools.survey.propose import habits
from vdstools.survey.propose.from_options import proposal_from_options
from vdstools.survey.propose.readings import propose_lines, propose_readings
from vdstools.survey.weigh import evidence
from vdstools.survey.weigh.coordinates import CoordinateJudge, Scored
from vdstools.survey.weigh.evidence import Evidence
from vdstools.survey.weigh.gathers import weigh_gathers
from vdstools.survey.weigh.grids import weigh_grid
from vdstools.survey.weigh.lines import weigh_line

GIVEN = "given as an option"

_TIDY_GRID_SCORE = 12  # A grid that scores this much by its own numbers explains the other fields.
_SAME_POSITION = 10.0  # Where the spacing of the traces is not known.
_GATHER_OPTIONS = {Kind.SHOT_GATHERS: "shot", Kind.RECEIVER_GATHERS: "receiver", Kind.CDP_GATHERS: "cdp"}
_CORRECTIONS = (
    evidence.SCALAR_NOT_FOR_FLOATS,
    evidence.SCALAR_IGNORED,
    evidence.SCALAR_INVERTED,
    evidence.SCALE_GUESSED,
)


class Weighed(NamedTuple):
    """A proposal with its evidence."""

    proposal: Proposal
    evidence: list[Evidence]

    @property
    def score(self) -> int:
        """Above 0, the reading is better than none."""
        return evidence.score(self.evidence)


class Verdict(NamedTuple):
    """The reading that won."""

    reading: Reading
    reason: str
    """Why it is of this kind. For a grid, the fold of its bins has the last word on that."""
    is_given: bool
    is_in_doubt: bool
    findings: Findings


def choose_reading(seen: Observations, claims: Claims, hints: Hints) -> Verdict:
    """Take the reading that the options give, or else weigh all that are proposed. Then choose its coordinates."""
    findings = Findings()
    judge = CoordinateJudge(seen, claims, hints)
    proposal = proposal_from_options(seen, hints)
    is_given = proposal is not None
    reason = GIVEN
    if proposal is None:
        proposal, reason = _best_proposal(_ranking(seen, claims, hints, judge), seen, hints, findings)
    is_in_doubt = bool(findings.warnings) or (proposal.kind is Kind.TRACE_SEQUENCE and not is_given)

    if proposal.kind.is_3d:
        inline, crossline = proposal.keys
        is_standard = proposal.keys == (trace_fields.INLINE, trace_fields.CROSSLINE)
        findings.decide("line numbers", f"bytes {inline}/{crossline}", reason, is_notable=not is_standard)
    coordinates = _best_coordinates(judge.ranking(proposal), hints, findings)
    reading = Reading(kind=proposal.kind, keys=proposal.keys, coordinates=coordinates, fields=seen.fields)
    return Verdict(reading=reading, reason=reason, is_given=is_given, is_in_doubt=is_in_doubt, findings=findings)


# The kind and the keys


def _ranking(seen: Observations, claims: Claims, hints: Hints, judge: CoordinateJudge) -> list[Weighed]:
    """The readings that are better than none, from the best to the worst."""
    ranking: list[Weighed] = []
    for proposal in propose_readings(seen, claims):  # The grids come first.
        if proposal.kind.is_3d:
            pieces = weigh_grid(proposal.keys, seen, claims, hints, judge.ranking(proposal))
        elif proposal.kind.is_2d:
            pieces = weigh_line(proposal, seen, claims, judge)
        else:
            pieces = weigh_gathers(proposal, seen, claims)
        if pieces is None:
            continue
        if _is_explained_by_grid(Weighed(proposal, pieces), ranking, seen):
            pieces.append(evidence.GRID_ELSEWHERE)
        ranking.append(Weighed(proposal, pieces))
    return sorted((weighed for weighed in ranking if weighed.score > 0), key=lambda weighed: -weighed.score)


def _is_explained_by_grid(rival: Weighed, ranking: list[Weighed], seen: Observations) -> bool:
    """Whether a line or gather rests on a field that a 3D survey has too: its CDP counter, or a constant."""
    proposal = rival.proposal
    if proposal.kind.is_3d:
        return False
    key = seen.columns[proposal.keys[0]]
    if key.varies and proposal.kind in (Kind.SHOT_GATHERS, Kind.RECEIVER_GATHERS):
        return False
    for weighed in ranking:
        if evidence.FORMS_GRID not in weighed.evidence:
            continue
        if evidence.FOLLOWS_LINE in rival.evidence and evidence.COORDINATES_AGREE not in weighed.evidence:
            continue
        is_part_of_grid = any(seen.columns[field].identity == key.identity for field in weighed.proposal.keys)
        if weighed.score >= _TIDY_GRID_SCORE and not (is_part_of_grid and proposal.kind is Kind.POSTSTACK_2D):
            return True
    return False


def _best_proposal(
    ranking: list[Weighed], seen: Observations, hints: Hints, findings: Findings
) -> tuple[Proposal, str]:
    """The winner and its evidence in words, with a warning if a reading that gives another VDS comes close."""
    if hints.prestack:
        ranking = [weighed for weighed in ranking if weighed.proposal.kind is not Kind.POSTSTACK_2D]
    if not ranking:
        if hints.prestack:
            return propose_lines(seen)[-1], "--prestack is given, and there is no 3D grid"
        return Proposal(Kind.TRACE_SEQUENCE, ()), "no header fields form a grid, a line or gathers"

    best, *others = ranking
    outcome = _outcome(best.proposal, seen)
    close = [other.proposal for other in others if best.score - other.score < evidence.CLOSE_READINGS]
    if rivals := [proposal for proposal in close if _outcome(proposal, seen) != outcome]:
        # A rival with keys of its own tells more than one that mixes two pairs.
        rival = min(rivals, key=lambda proposal: len({*proposal.keys} & {*best.proposal.keys}))
        findings.warn(
            Code.DOUBTFUL_READING,
            f"the traces are read as {_described(best.proposal, seen)}, but could also be {_described(rival, seen)}. "
            f"Settle it with {_option_for(best.proposal)} for the first, or {_option_for(rival)} for the second",
        )
    if best.proposal.kind.is_3d and len(seen.sample.padding):
        copies = [weighed for weighed in ranking if _outcome(weighed.proposal, seen) == outcome]
        best = max(copies, key=lambda weighed: _placed_padding(weighed.proposal, seen))
    return best.proposal, evidence.in_words(best.evidence)


def _placed_padding(proposal: Proposal, seen: Observations) -> int:
    """How many dead traces have numbers in these fields. Writers may fill only one copy of the line numbers."""
    sample = seen.sample
    has_numbers = [key.read_key(sample.padding, sample.order) != 0 for key in proposal.keys]
    return int(np.count_nonzero(np.logical_and.reduce(has_numbers)))


def _outcome(proposal: Proposal, seen: Observations) -> object:
    """Equal for readings that give the same VDS."""
    keys = [seen.columns[key] for key in proposal.keys]
    if proposal.kind.is_gathers:
        return proposal.kind, keys[0].holds.tobytes()
    return proposal.kind, [key.identity for key in keys]


def _described(proposal: Proposal, seen: Observations) -> str:
    if not proposal.kind.is_3d:
        return f"{proposal.kind.label} by byte {proposal.keys[0]}"
    inline, crossline = (seen.columns[key] for key in proposal.keys)
    return (
        f"a 3D survey with inlines {inline.numbers[0]} to {inline.numbers[-1]} and crosslines "
        f"{crossline.numbers[0]} to {crossline.numbers[-1]} at bytes {inline.field}/{crossline.field}"
    )


def _option_for(proposal: Proposal) -> str:
    if proposal.kind.is_3d:
        return f"--header-field inline={proposal.keys[0]},crossline={proposal.keys[1]}"
    if proposal.kind is Kind.POSTSTACK_2D:
        return "--2d"
    if proposal.kind is Kind.PRESTACK_2D:
        return "--2d --prestack"
    return f"--primary-key {_GATHER_OPTIONS[proposal.kind]}"


# The coordinates


def _best_coordinates(ranking: list[Scored], hints: Hints, findings: Findings) -> CoordinateFields | None:
    """The winner, if it is better than none, with a warning if its scale is a guess or another comes close."""
    best = _best_accepted(ranking)
    if best is None:
        findings.decide("coordinates", "none", "no header fields hold positions that go with the survey")
        return None
    fields = best.candidate.fields
    corrections = [piece for piece in best.evidence if piece in _CORRECTIONS]
    reason = GIVEN if evidence.PAIR_GIVEN in best.evidence else evidence.in_words(best.evidence)
    if corrections:
        scale = f"multiplied by {fields.factor:g}: {corrections[0].words}"
    elif hints.scale is not None:
        scale = "with --scale"
    else:
        scale = "with the scalar" if fields.scalar else "with no scalar"
    if best.lie.spacings:
        scale += ", the traces lie " + " by ".join(f"{spacing:.3g}" for spacing in best.lie.spacings) + " apart"
    is_usual = fields.x.type == "i4" and fields.x.byte not in habits.KNOWN_COORDINATES
    findings.decide("coordinates", str(fields), f"{reason}; {scale}", is_notable=bool(corrections) or not is_usual)

    if corrections and not _is_sure_correction(best):
        x, y = best.candidate.centre
        findings.warn(
            Code.DOUBTFUL_COORDINATES,
            f"with their scalar the coordinates at {fields} are impossible, so they are multiplied by "
            f"{fields.factor:g}, which puts the survey at ({x:.0f}, {y:.0f}). --scale gives the true factor",
        )
        return fields
    for other in ranking:
        is_close = other is not best and best.score - other.score < evidence.CLOSE_COORDINATES
        if is_close and other.score > 0 and _lie_apart(best, other):
            findings.warn(Code.DOUBTFUL_COORDINATES, _two_places(best, other))
            break
    return fields


def _best_accepted(ranking: list[Scored]) -> Scored | None:
    """The best candidate. Angles are better than no coordinates at all, and the audit warns of them."""
    if ranking and ranking[0].score > 0:
        return ranking[0]
    for scored in ranking:
        if evidence.ARE_ANGLES in scored.evidence and scored.score - evidence.ARE_ANGLES.weight > 0:
            return scored
    return None


def _is_sure_correction(scored: Scored) -> bool:
    """Whether overruling the scalar is a known habit of writers, and gives a survey that looks real."""
    if evidence.SCALE_GUESSED in scored.evidence:
        return False
    if evidence.SCALAR_IGNORED in scored.evidence:
        return physics.is_map_sized(scored.candidate.centre) and evidence.USUAL_SPACING in scored.evidence
    return True


def _lie_apart(best: Scored, other: Scored) -> bool:
    """Whether two candidates put most traces more than a bin apart."""
    have_both = is_known(best.candidate.positions) & is_known(other.candidate.positions)
    if not have_both.any():
        return False
    distances = np.hypot(*(best.candidate.positions - other.candidate.positions)[have_both].T)
    return middle(distances) > max(best.lie.spacings, default=_SAME_POSITION)


def _two_places(best: Scored, other: Scored) -> str:
    places = []
    for scored in (best, other):
        x, y = scored.candidate.centre
        places.append(f"{scored.candidate.fields}, near ({x:.0f}, {y:.0f})")
    fields = other.candidate.fields
    return (
        f"the coordinates are taken from {places[0]}, but could also be those at {places[1]}. "
        f"Name the right ones as in --header-field cdpx={fields.x},cdpy={fields.y}, with --scale "
        "if their scalar is wrong"
    )
