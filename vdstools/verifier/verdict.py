"""What the checks have found."""

from dataclasses import dataclass, field

from vdstools.core.findings import Findings
from vdstools.errors import DamagedVdsError


@dataclass
class Verdict:
    problems: list[str] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    identical: bool | None = None
    largest_error: float | None = None

    def judge(self, problem: str | None, check: str) -> None:
        (self.problems if problem else self.checks).append(problem or check)


def cause_of(error: DamagedVdsError, name: str) -> str:
    """Damage in another dataset than the one that is verified keeps that dataset's name."""
    return error.cause if error.dataset == name else str(error)
