"""The options of an import, checked and sorted by the stage that needs them."""

import copy
from functools import cached_property
from typing import NamedTuple

from vdstools.options import ImportOptions, given, worker_count
from vdstools.planning.read_settings import ReadSettings, recorded_options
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


class ImportSettings:
    """How to read, how to store and how to run. Raises UsageError for a wrong option."""

    def __init__(self, options: ImportOptions) -> None:
        self._options = options
        self.storage = StorageSettings.from_options(options)
        self.run = RunSettings(
            overwrite=options.overwrite,
            dry_run=options.dry_run,
            strict=options.strict,
            resume=options.resume,
            skip_existing=options.skip_existing,
            verify=options.verify,
            workers=worker_count(options.workers),
            scheduler=options.scheduler,
        )
        self.given = given(options)
        """The options that shape the VDS, which a resumed run must repeat."""
        self.recorded = recorded_options(options)
        """Those of them that the VDS records."""

    @cached_property
    def read(self) -> ReadSettings:
        """Checked on first use, so that a skipped import does not need the files that these options name."""
        return ReadSettings.from_options(self._options)

    def read_named_files(self) -> None:
        """Settle `read` now. It then travels with these settings, to where the files may not be."""
        _ = self.read

    def skipping_existing(self) -> "ImportSettings":
        """The same, with --skip-existing."""
        twin = copy.copy(self)
        twin.run = self.run._replace(skip_existing=True)
        return twin
