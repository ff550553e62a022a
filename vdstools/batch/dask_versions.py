"""Comparing the software of a Dask cluster with ours."""

from collections.abc import Sequence
from typing import Any

_PYTHON_PARTS = 2  # Releases of Python that differ only after these understand each other.


def mismatches(client: Any, packages: Sequence[str]) -> str:
    """Where the scheduler or a worker has another version of these packages, in words. Empty if none is known to."""
    try:
        versions = client.get_versions(packages=["vdstools"])
        nodes = [
            ("the scheduler", versions["scheduler"]),
            *(("a worker", each) for each in versions["workers"].values()),
        ]
        found = []
        for package in packages:
            ours = _version_of(package, versions["client"])
            for node, node_versions in nodes:
                theirs = _version_of(package, node_versions)
                if ours and theirs != ours:
                    has = f"{package} {theirs}" if theirs else f"no {package}"
                    found.append(f"{node} has {has}, and we have {ours}")
    except Exception:  # A cluster that cannot even say this fails soon enough, with a cause of its own.
        return ""
    return "; ".join(dict.fromkeys(found))


def _version_of(package: str, node_versions: dict[str, Any]) -> str | None:
    version: str | None = node_versions["packages"].get(package)
    if version and package == "python":
        return ".".join(version.split(".")[:_PYTHON_PARTS])
    return version
