"""What a run reports besides its result: the decisions it took, and warnings under stable codes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum


class Code(StrEnum):
    """Warning codes. They are part of the JSON contract, and each has a row in docs/warnings.md."""

    TRUNCATED = "truncated"
    PADDING = "padding"
    HEADER_FIELD_IGNORED = "header-field-ignored"
    OPTION_IGNORED = "option-ignored"
    TRACE_HEADERS_DISAGREE = "trace-headers-disagree"
    VARIABLE_LENGTH = "variable-length"
    UNKNOWN_REVISION = "unknown-revision"
    NO_SAMPLE_INTERVAL = "no-sample-interval"
    INTERVAL_MISMATCH = "interval-mismatch"
    INTERVAL_IN_THOUSANDTHS = "interval-in-thousandths"
    ILLEGAL_SCALAR = "illegal-scalar"
    DELAY_VARIES = "delay-varies"
    DELAY_IN_LAG_TIME = "delay-in-lag-time"
    IBM_LOOKS_LIKE_IEEE = "ibm-looks-like-ieee"
    SAMPLE_FORMAT_CORRECTED = "sample-format-corrected"
    DOUBTFUL_SAMPLES = "doubtful-samples"
    TRACE_WEIGHTS_VARY = "trace-weights-vary"
    AMBIGUOUS_SAMPLE_FORMAT = "ambiguous-sample-format"
    DUPLICATE_TRACES = "duplicate-traces"
    WILD_KEYS = "wild-keys"
    NO_OFFSETS = "no-offsets"
    DOUBTFUL_READING = "doubtful-reading"
    DOUBTFUL_COORDINATES = "doubtful-coordinates"
    DOUBTFUL_INTERVAL = "doubtful-interval"
    DOUBTFUL_UNIT = "doubtful-unit"
    FILES_DISAGREE = "files-disagree"
    SEVERAL_LINES = "several-lines"
    TRACE_SEQUENCE = "trace-sequence"
    COORDINATES_OFF_GRID = "coordinates-off-grid"
    BEYOND_SEGYIMPORT = "beyond-segyimport"
    AXIS_BEYOND_OPENVDS = "axis-beyond-openvds"
    LARGE_OUTPUT = "large-output"
    LOSSY = "lossy"
    ORDER_DIFFERS = "order-differs"
    NO_SOURCE_RECORD = "no-source-record"
    DIGEST_MISMATCH = "digest-mismatch"
    DESCRIPTION_CHANGED = "description-changed"
    NO_VALUE = "no-value"
    CLIPPED = "clipped"
    HEADERS_GENERATED = "headers-generated"
    HEADER_CANNOT_HOLD = "header-cannot-hold"
    UNCORRECTED_HEADERS = "uncorrected-headers"
    LEFT_OUT = "left-out"
    NOT_CHECKED = "not-checked"
    NO_CRS = "no-crs"


@dataclass(frozen=True)
class Notice:
    """A warning: something the user should know, which did not stop the run."""

    code: str
    message: str


@dataclass(frozen=True)
class Decision:
    """Something that was worked out about the input, and why."""

    topic: str
    choice: str
    evidence: str
    is_notable: bool = field(default=False, repr=False, compare=False)
    """Whether it is unusual enough for the summary of an import to show it unasked."""


class Findings:
    """The decisions and warnings of a run. The files of one survey tend to repeat them, so each is kept once."""

    def __init__(self, decisions: Iterable[Decision] = (), warnings: Iterable[Notice] = ()) -> None:
        # Dicts serve as ordered sets: a survey of thousands of files may have a finding for each.
        self._decisions = dict.fromkeys(decisions)
        self._warnings = dict.fromkeys(warnings)

    @property
    def decisions(self) -> list[Decision]:
        """In the order in which they were taken."""
        return list(self._decisions)

    @property
    def warnings(self) -> list[Notice]:
        """In the order in which they were given."""
        return list(self._warnings)

    def decide(self, topic: str, choice: str, evidence: str, *, is_notable: bool = False) -> None:
        """Record what was chosen for a topic, and on what evidence."""
        self._decisions.setdefault(Decision(topic=topic, choice=choice, evidence=evidence, is_notable=is_notable))

    def revise(self, topic: str, choice: str, evidence: str) -> None:
        """Record a decision in place of any earlier ones on its topic. That is always notable."""
        self._decisions = dict.fromkeys(decision for decision in self._decisions if decision.topic != topic)
        self.decide(topic, choice, evidence, is_notable=True)

    def warn(self, code: Code, message: str) -> None:
        """Record a warning. A good message names the option that settles the matter."""
        self._warnings.setdefault(Notice(code=code.value, message=message))

    def add_warnings(self, other: "Findings") -> None:
        """Take over the other's warnings."""
        self._warnings |= other._warnings

    def withdraw(self, code: Code) -> None:
        """Drop the warnings of one code, so that a better one can take their place."""
        self._warnings = dict.fromkeys(warning for warning in self._warnings if warning.code != code)

    def copy(self) -> "Findings":
        """Findings that start with these, and grow apart from them."""
        return Findings(self._decisions, self._warnings)

    def joined(self, other: "Findings") -> "Findings":
        """A copy with the other's findings after these."""
        return Findings(self.decisions + other.decisions, self.warnings + other.warnings)


def plural(count: int, noun: str) -> str:
    """A count with its noun, as in "1 trace" and "1,200 traces"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
