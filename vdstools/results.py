"""What the public functions return. The `--json` documents have the same keys."""

from dataclasses import dataclass, field

from vdstools.core.findings import Decision, Findings, Notice
from vdstools.errors import RefusedInputError
from vdstools.vds.model.description import Axis


@dataclass(frozen=True, kw_only=True)
class ImportResult:
    input: str
    output: str | None
    skipped: bool = False
    """Whether the output already held this input."""
    dry_run: bool = False
    verified: bool = False
    kind: str
    traces: int
    traces_aside: int = 0
    axes: tuple[Axis, ...]
    sample_format: str
    byte_order: str
    trace_order: str
    brick_size: int
    lod_levels: int
    compression_method: str
    lossy: bool
    input_bytes: int
    output_bytes: int | None = None
    resumed_fraction: float = 0.0
    """The share of the work that an earlier run had done."""
    seconds: float = 0.0
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class ExportResult:
    input: str
    outputs: list[str]
    traces: int
    samples: int
    sample_format: str
    byte_order: str
    output_bytes: int
    exact: bool
    """Whether the output is the source byte for byte, as the stored digest confirms."""
    clipped_samples: int
    seconds: float
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class VerifyResult:
    input: str
    problems: list[str]
    checks: list[str]
    """What was checked and found right."""
    identical: bool | None = None
    """Whether the VDS gives the bytes of the file it was checked against. None if there was no such file."""
    largest_error: float | None = None
    """For a lossy VDS, its largest difference from the samples of that file."""
    warnings: list[Notice] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok


def refuse_warnings(findings: Findings) -> None:
    """What `--strict` does."""
    if findings.warnings:
        listed = "; ".join(f"{warning.message} [{warning.code}]" for warning in findings.warnings)
        error = RefusedInputError(f"--strict turns warnings into a refusal: {listed}")
        error.warnings = list(findings.warnings)
        raise error
