"""What the checks of one `verify` have found so far."""

from vdstools.core.findings import Findings
from vdstools.errors import DamagedVdsError
from vdstools.results import VerifyResult


class Verdict:
    """Gathers the outcome of each check, and becomes the `VerifyResult`.

    Attributes:
        problems: The damage and the differences.
        checks: What was checked and found right.
        findings: The warnings, such as of what could not be checked.
        identical: Whether the VDS has been seen to give the bytes of the files. None if there are none to compare.
        largest_error: For a lossy VDS, its largest difference from the samples of those files.
    """

    def __init__(self, *, has_files: bool) -> None:
        self.problems: list[str] = []
        self.checks: list[str] = []
        self.findings = Findings()
        self.identical = False if has_files else None
        self.largest_error: float | None = None

    def add_damage(self, error: DamagedVdsError, verified_name: str) -> None:
        """Note damage as a problem. In another dataset than the one that is verified, it keeps that dataset's name."""
        if error.dataset == verified_name:
            self.problems.append(error.cause)
        else:
            self.problems.append(str(error))

    def result(self, verified_name: str) -> VerifyResult:
        """The outcome of all checks. Two may meet the same damage, which is listed once."""
        identical = self.identical
        if identical and self.problems:
            identical = False
        return VerifyResult(
            input=verified_name,
            problems=list(dict.fromkeys(self.problems)),
            checks=self.checks,
            identical=identical,
            largest_error=self.largest_error,
            warnings=self.findings.warnings,
        )
