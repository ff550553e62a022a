"""`xarray.open_dataset(path, engine="vdstools")`."""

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


def _opened(path: str, connection: str | None, **_: object) -> "vdstools.Dataset":
    return vdstools.open(path, connection=connection)


class _LazyValues(BackendArray):
    """Holds a manager and not the dataset, so that it can be pickled and opens again where it arrives."""

    def __init__(self, manager: Any, lod: int) -> None:
        self._manager, self._lod = manager, lod
        dataset = manager.acquire().lod(lod)
        self.shape, self.dtype = dataset.shape, dataset.dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        with self._manager.acquire_context() as dataset:
            values = np.asarray(dataset.lod(self._lod)[key])
            if dataset.no_value and values.dtype.kind == "f":
                return np.where(values == np.float32(dataset.no_value), np.nan, values)
            return values


class VdsBackend(BackendEntrypoint):
    description = "Open a VDS seismic volume lazily, in chunks that match its bricks"
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "lod", "connection")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        return isinstance(filename_or_obj, str | os.PathLike) and str(filename_or_obj).lower().endswith(".vds")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        lod: int = 0,
        connection: str | None = None,
    ) -> xarray.Dataset:
        location = Location.parse(filename_or_obj)
        manager = CachingFileManager(
            _opened, location.address if location.is_remote else os.path.abspath(location), connection, mode="r"
        )
        dataset = manager.acquire().lod(lod)
        names: list[str] = []
        for wanted in (*(axis.name for axis in dataset.axes), "component", dataset.name):
            name = re.sub(r"\W+", "_", wanted.lower()).strip("_") or "unnamed"
            names.append(f"{name}_{len(names)}" if name in names else name)
        dimensions = names[: dataset.ndim]
        coordinates = {
            name: (name, axis.coordinates, _units(axis.unit)) for name, axis in zip(names, dataset.axes, strict=False)
        }
        if dimensions[:2] == ["inline", "crossline"] and len(dataset.axes) > 2:
            coordinates |= {"inline": ("inline", dataset.ilines, {}), "crossline": ("crossline", dataset.xlines, {})}
        values = indexing.LazilyIndexedArray(_LazyValues(manager, lod))
        encoding = {"preferred_chunks": dict(zip(dimensions, dataset.chunks, strict=True))}
        variable = xarray.Variable(dimensions, values, _units(dataset.unit) | {"long_name": dataset.name}, encoding)
        attributes = {
            f"{category}.{name}": value
            for category, entries in dataset.metadata.items()
            for name, value in entries.items()
            if not isinstance(value, bytes) and category != "VDSTools"
        }
        result = xarray.Dataset({names[-1]: variable}, coordinates, attributes).drop_vars(
            drop_variables or [], errors="ignore"
        )
        result.set_close(manager.close)
        return result


def _units(unit: str) -> dict[str, str]:
    return {} if unit in ("", "unitless") else {"units": unit}
