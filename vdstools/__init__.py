"""Convert SEG-Y to VDS and back, byte for byte. The names in `__all__` are the whole public API."""

import importlib
from typing import TYPE_CHECKING, Any

from vdstools.version import __version__ as __version__

if TYPE_CHECKING:
    from vdstools.access.dataset import Dataset, open
    from vdstools.access.derived.writer import Writer, create
    from vdstools.access.traces import Trace
    from vdstools.copier.pipeline import copy
    from vdstools.errors import DamagedVdsError, RefusedInputError, StorageError, UsageError, VdsToolsError
    from vdstools.exporter.pipeline import export_segy
    from vdstools.importer.pipeline import import_segy
    from vdstools.options import CopyOptions, ExportOptions, ImportOptions
    from vdstools.report.summary import describe
    from vdstools.results import CopyResult, ExportResult, ImportResult, VerifyResult
    from vdstools.verifier.pipeline import verify

__all__ = [
    "CopyOptions",
    "CopyResult",
    "DamagedVdsError",
    "Dataset",
    "ExportOptions",
    "ExportResult",
    "ImportOptions",
    "ImportResult",
    "RefusedInputError",
    "StorageError",
    "Trace",
    "UsageError",
    "VdsToolsError",
    "VerifyResult",
    "Writer",
    "copy",
    "create",
    "describe",
    "export_segy",
    "import_segy",
    "open",
    "verify",
]

# Loaded on first use, so that a command starts with only what it needs.
_HOMES = {
    "access.derived.writer": ("Writer", "create"),
    "access.dataset": ("Dataset", "open"),
    "access.traces": ("Trace",),
    "copier.pipeline": ("copy",),
    "exporter.pipeline": ("export_segy",),
    "importer.pipeline": ("import_segy",),
    "options": ("CopyOptions", "ExportOptions", "ImportOptions"),
    "results": ("CopyResult", "ExportResult", "ImportResult", "VerifyResult"),
    "verifier.pipeline": ("verify",),
    "errors": ("DamagedVdsError", "RefusedInputError", "StorageError", "UsageError", "VdsToolsError"),
    "report.summary": ("describe",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
