"""What the public functions return. The `--json` documents have the same keys."""

from dataclasses import dataclass, field

from vdstools.core.findings import Decision, Findings, Notice
from vdstools.errors import RefusedInputError
from vdstools.vds.model.description import Axis


@dataclass(frozen=True, kw_only=True)
class ImportResult:
    """What an import wrote, found in place, or would write.

    Attributes:
        input: The source; several are joined by commas.
        output: The VDS, or None for a dry run without a target.
        skipped: Whether the output already held this input.
        dry_run: Whether nothing was written.
        verified: Whether the `verify` option compared the VDS with the source.
        kind: The kind of survey, such as `3d-poststack`.
        traces: All the traces of the source.
        traces_aside: Those of them that stay out of the grid, and come back on export.
        axes: Slowest first, ending in the sample axis.
        sample_format: Of the source.
        byte_order: Of the source.
        trace_order: How the source is sorted, in words.
        brick_size: Of the VDS.
        lod_levels: Levels of detail above the full one.
        compression_method: Of the VDS.
        lossy: Whether the VDS is too coarse to rebuild the source.
        input_bytes: The size of the source, unpacked.
        output_bytes: The size of the VDS. For a dry run it is an estimate.
        clipped_samples: How many a lossy VDS could not hold. None if nothing was written.
        signal_left: One minus the RMS of the errors over the standard deviation of the samples, and so 1 for an exact
            VDS. None if nothing was written.
        largest_error: The most by which a sample differs from the source, and so 0 for an exact VDS. For samples that
            are both quantised and wavelet-compressed it is an upper bound. None if nothing was written.
        rms_error: The root mean square of those differences. None if nothing was written.
        resumed_fraction: The share of the work that an earlier run had done.
        seconds: How long the call took.
        decisions: What was worked out about the source, and why.
        warnings: What the user should know, under the codes of docs/warnings.md.
    """

    input: str
    output: str | None
    skipped: bool = False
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
    clipped_samples: int | None = None
    signal_left: float | None = None
    largest_error: float | None = None
    rms_error: float | None = None
    resumed_fraction: float = 0.0
    seconds: float = 0.0
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class ExportResult:
    """What an export wrote.

    Attributes:
        input: The VDS.
        outputs: The files written, or `-` for standard output.
        traces: In all of them together.
        samples: In a trace.
        sample_format: Of the output.
        byte_order: Of the output.
        output_bytes: The size of all outputs together.
        exact: Whether the output is the source byte for byte, as the stored digest confirms.
        lossy: Whether the samples came from a lossy VDS, or at an adaptive level.
        clipped_samples: How many did not fit the sample format.
        signal_left: What the sample format kept of the VDS's samples, as in `ImportResult`. It is 1 without rounding.
        seconds: How long the call took.
        warnings: What the user should know, under the codes of docs/warnings.md.
    """

    input: str
    outputs: list[str]
    traces: int
    samples: int
    sample_format: str
    byte_order: str
    output_bytes: int
    exact: bool
    lossy: bool = False
    clipped_samples: int
    signal_left: float = 1.0
    seconds: float
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class CopyResult:
    """What a copy wrote, or found in place.

    Attributes:
        input: The source.
        output: The copy.
        skipped: Whether the output already held this copy.
        verified: Whether the `verify` option compared the copy with the source.
        brick_size: Of the copy.
        lod_levels: Its levels of detail above the full one.
        dimension_groups: Its partitionings, such as `012`.
        compression_method: That of its samples.
        lossy: Whether its samples have lost precision, in this copy or before.
        exact: Whether its full data is that of the source, bit for bit.
        input_bytes: The size of the source.
        output_bytes: The size of the copy.
        largest_error: The most by which a sample differs from the source's. None if nothing was written, or if the
            source was read at an adaptive level.
        rms_error: The root mean square of those differences, or None likewise.
        resumed_fraction: The share of the work that an earlier run had done.
        seconds: How long the call took.
        decisions: What was decided on the way, and why.
        warnings: What the user should know, under the codes of docs/warnings.md.
    """

    input: str
    output: str
    skipped: bool = False
    verified: bool = False
    brick_size: int
    lod_levels: int
    dimension_groups: list[str]
    compression_method: str
    lossy: bool
    exact: bool
    input_bytes: int
    output_bytes: int
    largest_error: float | None = None
    rms_error: float | None = None
    resumed_fraction: float = 0.0
    seconds: float = 0.0
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Checksum:
    """The checksum of one source file, as a VDS rebuilds it.

    Attributes:
        name: The file's name, without a folder and without the suffix of a compression.
        algorithm: `md5`, `sha1` or `sha256`.
        value: In lower-case hexadecimal.
    """

    name: str
    algorithm: str
    value: str


@dataclass(frozen=True, kw_only=True)
class VerifyResult:
    """What `verify` found. It is true if there are no problems.

    Attributes:
        input: The VDS.
        problems: Each damage or difference, and under `strict` each gap in the proof, in a sentence.
        checks: What was checked and found right.
        can_rebuild_source: Whether the VDS was found undamaged, and proved to give its source byte for byte.
        checksums: Those that were asked for, of each source file. There are none if it cannot be rebuilt.
        identical: Whether the VDS gives the bytes of the file it was checked against. None without such a file.
        largest_error: For a lossy VDS, its largest difference from the samples of that file.
        warnings: What could not be checked, and what else the user should know.
    """

    input: str
    problems: list[str]
    checks: list[str]
    can_rebuild_source: bool = False
    checksums: list[Checksum] = field(default_factory=list)
    identical: bool | None = None
    largest_error: float | None = None
    warnings: list[Notice] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether no problem was found."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok


def refuse_warnings(findings: Findings) -> None:
    """What `--strict` does: raise if there is any warning."""
    if findings.warnings:
        listed = "; ".join(f"{warning.message} [{warning.code}]" for warning in findings.warnings)
        error = RefusedInputError(f"--strict turns warnings into a refusal: {listed}")
        error.warnings = list(findings.warnings)
        raise error
