"""What a run reports besides its result: the decisions it took, and warnings under stable codes."""

from dataclasses import dataclass, field
from enum import StrEnum


class Code(StrEnum):
    """Warning codes. They are part of the JSON contract, and each has a row in docs/warnings.md."""

    TRUNCATED = "truncated"
    PADDING = "padding"
    HEADER_FIELD_IGNORED = "header-field-ignored"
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
    AMBIGUOUS_SAMPLE_FORMAT = "ambiguous-sample-format"
    DUPLICATE_TRACES = "duplicate-traces"
    WILD_KEYS = "wild-keys"
    NO_OFFSETS = "no-offsets"
    DOUBTFUL_READING = "doubtful-reading"
    TRACE_SEQUENCE = "trace-sequence"
    COORDINATES_OFF_GRID = "coordinates-off-grid"
    AXIS_BEYOND_OPENVDS = "axis-beyond-openvds"
    LOSSY = "lossy"
    ORDER_DIFFERS = "order-differs"
    NO_SOURCE_RECORD = "no-source-record"
    DIGEST_MISMATCH = "digest-mismatch"
    DESCRIPTION_CHANGED = "description-changed"
    NO_VALUE = "no-value"
    CLIPPED = "clipped"
    HEADERS_GENERATED = "headers-generated"
    HEADER_CANNOT_HOLD = "header-cannot-hold"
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


@dataclass
class Findings:
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def decide(self, topic: str, choice: str, evidence: str, *, is_notable: bool = False) -> None:
        self._add(Findings([Decision(topic, choice, evidence, is_notable)]))

    def warn(self, code: Code, message: str) -> None:
        self._add(Findings([], [Notice(code.value, message)]))

    def joined(self, other: "Findings") -> "Findings":
        both = Findings(list(self.decisions), list(self.warnings))
        both._add(other)
        return both

    def _add(self, other: "Findings") -> None:
        # The files of one survey tend to lead to the same findings; once is enough.
        self.decisions += [decision for decision in other.decisions if decision not in self.decisions]
        self.warnings += [warning for warning in other.warnings if warning not in self.warnings]


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
