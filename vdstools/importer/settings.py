"""The options of an import, checked and sorted by the stage that needs them."""

from typing import NamedTuple

from vdstools.options import ImportOptions, given, worker_count
from vdstools.planning.read_settings import ReadSettings
from vdstools.planning.storage_settings import StorageSettings


class RunSettings(NamedTuple):
    """How an import runs. None of this shapes the VDS."""

    overwrite: bool
    dry_run: bool
    strict: bool
    resume: bool
    skip_existing: bool
    verify: bool
    workers: int
    scheduler: str | None

    @property
    def may_skip(self) -> bool:
        """Whether a finished VDS of the same input ends the job. A run may be killed just after its commit."""
        return self.skip_existing or (self.resume and not self.overwrite)


class ImportSettings(NamedTuple):
    """How to read, how to store and how to run."""

    read: ReadSettings
    storage: StorageSettings
    run: RunSettings
    given: dict[str, str]
    """The options that shape the VDS, which a resumed run must repeat."""

    @classmethod
    def from_options(cls, options: ImportOptions) -> "ImportSettings":
        """Check every option. Raises UsageError for a wrong one."""
        return cls(
            storage=StorageSettings.from_options(options),
            run=RunSettings(
                overwrite=options.overwrite,
                dry_run=options.dry_run,
                strict=options.strict,
                resume=options.resume,
                skip_existing=options.skip_existing,
                verify=options.verify,
                workers=worker_count(options.workers),
                scheduler=options.scheduler,
            ),
            read=ReadSettings.from_options(options),
            given=given(options),
        )
