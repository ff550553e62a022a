"""What the checks of one `verify` have found so far."""

from vdstools.core.findings import Code, Findings
from vdstools.errors import DamagedVdsError
from vdstools.results import Checksum, VerifyResult


class Verdict:
    """Gathers the outcome of each check, and becomes the `VerifyResult`.

    Attributes:
        problems: The damage and the differences.
        checks: What was checked and found right.
        findings: The warnings, each of which tells of a gap in the proof.
        gives_source: Whether the VDS has been seen to give its source, by the digest or by the files themselves.
        checksums: Those of the files that it gives.
        identical: Whether the VDS has been seen to give the bytes of the files. None if there are none to compare.
        largest_error: For a lossy VDS, its largest difference from the samples of those files.
    """

    def __init__(self, *, has_files: bool) -> None:
        self.problems: list[str] = []
        self.checks: list[str] = []
        self.findings = Findings()
        self.gives_source = False
        self.checksums: list[Checksum] = []
        self.identical = False if has_files else None
        self.largest_error: float | None = None

    def add_damage(self, error: DamagedVdsError, verified_name: str) -> None:
        """Note damage as a problem. In another dataset than the one that is verified, it keeps that dataset's name."""
        if error.dataset == verified_name:
            self.problems.append(error.cause)
        else:
            self.problems.append(str(error))

    def add_unchecked(self, message: str) -> None:
        """Warn of something that could not be checked."""
        self.findings.warn(Code.NOT_CHECKED, message)

    def result(self, verified_name: str, *, is_strict: bool = False) -> VerifyResult:
        """The outcome of all checks. Two may meet the same damage, which is listed once."""
        identical = self.identical
        if identical and self.problems:
            identical = False
        can_rebuild_source = self.gives_source and not self.problems
        problems = list(dict.fromkeys(self.problems))
        if is_strict and not problems:
            problems = self._gaps()
        return VerifyResult(
            input=verified_name,
            problems=problems,
            checks=self.checks,
            can_rebuild_source=can_rebuild_source,
            checksums=self.checksums,
            identical=identical,
            largest_error=self.largest_error,
            warnings=self.findings.warnings,
        )

    def _gaps(self) -> list[str]:
        """Why a VDS without problems still fails a strict check, if it does."""
        codes = ", ".join(dict.fromkeys(warning.code for warning in self.findings.warnings))
        if not self.gives_source:
            return [f"--strict needs proof that the source can be rebuilt, and there is none [{codes}]"]
        if codes:
            return [f"the source can be rebuilt, but --strict also needs all of the VDS to be checked [{codes}]"]
        return []
