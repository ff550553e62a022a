"""`xarray.open_dataset(path, engine="vdstools")`.

xarray imports every installed backend whatever file it opens, so this module reaches the reader only through
`vdstools.open`, which is loaded on first use.
"""

import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint, CachingFileManager
from xarray.core import indexing

import vdstools
from vdstools.files.location import Location

_PRIVATE_CATEGORY = "VDSTools"  # The metadata that serves only to rebuild the SEG-Y, and so makes no attributes.


class VdsBackend(BackendEntrypoint):
    """Gives the primary channel of a VDS as the one variable of a lazy xarray dataset."""

    description = "Open a VDS seismic volume lazily, in chunks that match its bricks"
    open_dataset_parameters = (
        "filename_or_obj",
        "drop_variables",
        "lod",
        "connection",
        "adaptive_level",
        "adaptive_tolerance",
        "adaptive_ratio",
    )

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        is_path = isinstance(filename_or_obj, str | os.PathLike)
        return is_path and str(filename_or_obj).lower().endswith(".vds")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        lod: int = 0,
        connection: str | None = None,
        adaptive_level: int | None = None,
        adaptive_tolerance: float | None = None,
        adaptive_ratio: float | None = None,
    ) -> xarray.Dataset:
        """Open a VDS at the level of detail `lod`. The later arguments are those of `vdstools.open`."""
        arguments = {
            "connection": connection,
            "adaptive_level": adaptive_level,
            "adaptive_tolerance": adaptive_tolerance,
            "adaptive_ratio": adaptive_ratio,
        }
        manager = CachingFileManager(_open_vds, _absolute_address(filename_or_obj), mode="r", kwargs=arguments)
        dataset = manager.acquire().lod(lod)

        dimensions, variable_name = _names(dataset)
        coordinates = _coordinates(dataset, dimensions)
        variable = xarray.Variable(
            dims=dimensions,
            data=indexing.LazilyIndexedArray(_LazyValues(manager, lod)),
            attrs=_unit_attributes(dataset.unit) | {"long_name": dataset.name},
            encoding={"preferred_chunks": dict(zip(dimensions, dataset.chunks, strict=True))},
        )

        result = xarray.Dataset({variable_name: variable}, coords=coordinates, attrs=_metadata_attributes(dataset))
        result = result.drop_vars(drop_variables or [], errors="ignore")
        result.set_close(manager.close)
        return result


def _open_vds(path: str, *, mode: str, **arguments: Any) -> "vdstools.Dataset":
    """`vdstools.open` as the file manager calls it, with a `mode` that is of no use here."""
    return vdstools.open(path, **arguments)


def _absolute_address(path: Any) -> str:
    """An address that still holds from another working directory. As in xarray's own backends, `~` is the home."""
    location = Location.parse(path)
    if location.is_remote:
        return location.address
    return os.path.abspath(os.path.expanduser(location))


def _names(dataset: "vdstools.Dataset") -> tuple[list[str], str]:
    """The names of the dimensions, and that of the variable: in lower case, without punctuation, and all different."""
    labels = [axis.name for axis in dataset.axes]
    labels += ["component", dataset.name]
    names: list[str] = []
    for position, label in enumerate(labels):
        name = re.sub(r"\W+", "_", label.lower()).strip("_") or "unnamed"
        if name in names:
            name = f"{name}_{position}"
        names.append(name)
    return names[: dataset.ndim], names[-1]


def _coordinates(dataset: "vdstools.Dataset", dimensions: list[str]) -> dict[str, Any]:
    """xarray's (dimension, values, attributes) for each axis. The components have no coordinates."""
    coordinates: dict[str, Any] = {}
    for name, axis in zip(dimensions, dataset.axes, strict=False):
        coordinates[name] = (name, axis.coordinates, _unit_attributes(axis.unit))
    if dimensions[:2] == ["inline", "crossline"] and len(dataset.axes) > 2:
        coordinates["inline"] = ("inline", dataset.ilines, {})
        coordinates["crossline"] = ("crossline", dataset.xlines, {})
    return coordinates


def _unit_attributes(unit: str) -> dict[str, str]:
    """The attribute `units`, or nothing for a quantity that has none."""
    if unit in ("", "unitless"):
        return {}
    return {"units": unit}


def _metadata_attributes(dataset: "vdstools.Dataset") -> dict[str, Any]:
    """The metadata as attributes called `category.name`, without the binary entries."""
    attributes: dict[str, Any] = {}
    for category, entries in dataset.metadata.items():
        if category == _PRIVATE_CATEGORY:
            continue
        for name, value in entries.items():
            if not isinstance(value, bytes):
                attributes[f"{category}.{name}"] = value
    return attributes


class _LazyValues(BackendArray):
    """The samples, read when xarray asks for them.

    It holds a file manager and not the dataset, so that it can be pickled and opens again where it arrives.
    """

    def __init__(self, manager: Any, lod: int) -> None:
        self._manager = manager
        self._lod = lod
        dataset = manager.acquire().lod(lod)
        self.shape = dataset.shape
        self.dtype = dataset.dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        """Read by whole numbers and slices. A NoValue other than zero becomes NaN."""
        with self._manager.acquire_context() as dataset:
            values = np.asarray(dataset.lod(self._lod)[key])
            if dataset.no_value and values.dtype.kind == "f":
                is_missing = values == np.float32(dataset.no_value)
                return np.where(is_missing, np.nan, values)
            return values
