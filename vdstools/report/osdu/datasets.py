"""The data of the two dataset records: the SEG-Y, and the VDS."""

import math
from collections.abc import Sequence
from typing import Any

from vdstools.errors import UsageError
from vdstools.files.location import Location
from vdstools.report.osdu.records import Partition, known
from vdstools.segy import trace_fields
from vdstools.segy.sample_formats import IBM, SampleFormat
from vdstools.segy.trace_fields import Field
from vdstools.traces import stored_format
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import loss_of
from vdstools.traces.source_record import SourceRecord
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume

_WORD_FORMATS = {"i": "INT", "u": "UINT", "f": "IEEE_FLOAT"}
_IBM_WORD_FORMAT = "IBM_FLOAT"
_FIXED_POINT = 4  # The one sample format for which OSDU has no word.


def source_files(grid: TraceGrid) -> dict[str, int | None]:
    """The size of each SEG-Y file that the VDS was made from, by name. Of another writer's several, it is unknown."""
    metadata = grid.description.metadata
    if source := SourceRecord.stored_in(metadata):
        return {file.name: file.size for file in source.files}
    names = [name for name in (metadata.get(metadata_keys.INPUT_FILE_NAME, str) or "").split(",") if name]
    size = metadata.get(metadata_keys.INPUT_FILE_SIZE, float)
    return dict.fromkeys(names, int(size) if size and math.isfinite(size) and len(names) == 1 else None)


def segy_data(grid: TraceGrid, name: str, places: Sequence[str], partition: Partition) -> dict[str, Any]:
    """`places` has the folder of the files, with a slash at its end, or else the URL of each. Or it is empty."""
    files = source_files(grid)
    folder, urls = _folder_and_urls(places, list(files))
    infos = [
        known({"FileSource": url, "Name": file_name, "FileSize": None if size is None else str(size)})
        for url, (file_name, size) in zip(urls, files.items(), strict=True)
    ]
    sizes = [size for size in files.values() if size is not None]
    headers = StoredHeaders.from_grid(grid)
    major, minor = headers.binary.revision
    return {
        "Name": name,
        "TotalSize": str(sum(sizes)) if sizes else None,
        "Endian": grid.header_order.plain.name,
        "SEGYRevision": f"rev {major}.{minor}" if minor else f"rev {major}",
        "Precision": sample_precision(headers.encoding.format, partition),
        "VectorHeaderMapping": _header_mapping(grid, partition) or None,
        "DatasetProperties": {"FileCollectionPath": folder, "FileSourceInfos": infos},
    }


def _folder_and_urls(places: Sequence[str], names: list[str]) -> tuple[str, list[str]]:
    shown = [str(Location.parse(place)) for place in places]  # Without signatures.
    if not shown:
        return names[0], names
    if len(shown) == 1 and shown[0].endswith("/"):
        return shown[0], [shown[0] + name for name in names]
    if len(shown) != len(names):
        raise UsageError(
            f"the VDS was made from {len(names)} SEG-Y files, and --segy names {len(shown)}",
            advice="give it once for each, or give their folder with a slash at its end",
        )
    by_name = {Location.parse(url).name: url for url in shown}
    if by_name.keys() == set(names):
        shown = [by_name[name] for name in names]
    folder, slash, _ = shown[0].rpartition("/")
    return folder + slash or shown[0], shown


def sample_precision(sample_format: SampleFormat, partition: Partition) -> dict[str, Any]:
    """How a SEG-Y file encodes its samples."""
    if sample_format.code == _FIXED_POINT:
        return {"WordWidth": sample_format.width}
    word = _IBM_WORD_FORMAT if sample_format.code == IBM else _WORD_FORMATS[sample_format.kind]
    return _precision(word, sample_format.width, partition)


def _precision(word: str, width: int, partition: Partition) -> dict[str, Any]:
    return {"WordFormat": partition.code("WordFormatType", word), "WordWidth": width}


def _header_mapping(grid: TraceGrid, partition: Partition) -> list[dict[str, Any]]:
    """Where the import found the line numbers and coordinates. Another writer's VDS does not say."""
    reading = grid.reading
    if reading is None or reading.kind is None:
        return []

    def entry(key_name: str, field: Field, scaling: dict[str, Any]) -> dict[str, Any]:
        word = _IBM_WORD_FORMAT if field.type == "ibm" else _WORD_FORMATS[field.type[0]]
        place = {"KeyName": partition.code("HeaderKeyName", key_name), "Position": field.byte}
        return place | _precision(word, field.width, partition) | scaling

    unscaled: dict[str, Any] = {"ScalarIndicator": "NOSCALE"}
    entries = []
    if reading.kind.is_3d:
        entries += [entry("Inline", reading.keys[0], unscaled), entry("Crossline", reading.keys[1], unscaled)]
    position = reading.coordinates
    # OSDU has no way to name a midpoint, or a scalar in another place.
    is_plain = position and not position.other_end and position.scalar in (None, trace_fields.COORDINATE_SCALAR)
    if position and is_plain and not reading.kind.is_gathers:
        scaling = unscaled
        if position.scalar:
            scaling = {"ScalarIndicator": "STANDARD"}
        elif position.factor != 1:
            scalar = position.factor if position.factor > 1 else round(-1 / position.factor, 6)
            scaling = {"ScalarIndicator": "OVERRIDE", "ScalarOverride": scalar}
        entries += [entry("CMPX", position.x, scaling), entry("CMPY", position.y, scaling)]
    return entries


def vds_data(volume: Volume, location: Location, name: str, partition: Partition) -> dict[str, Any]:
    """What the VDS is, and where."""
    metadata = volume.description.metadata
    layer = volume.main_layer
    sample_type = volume.primary.format.dtype
    compression = {
        "LossyCompressionIndicator": loss_of(volume) is not None,
        "CompressionLevel": volume.store.layers[layer.name].tolerance if volume.method(layer).is_lossy else None,
        "CompressedByteCount": str(volume.store.stored_bytes(layer.name)),
        "UncompressedByteCount": str(layer.sample_count * sample_type.itemsize * volume.primary.components),
    }
    return {
        "Name": name,
        "TotalSize": None if volume.store.size is None else str(volume.store.size),
        "Endian": "LITTLE",
        "PersistentID": location.name,
        "Precision": _precision(_WORD_FORMATS.get(sample_type.kind, "UINT"), sample_type.itemsize, partition),
        "Compression": known(compression),
        "ImportTimeStamp": metadata.get(metadata_keys.IMPORT_TIME_STAMP, str) or None,
        "CreatorApplication": "vdstools" if metadata.get(stored_format.VERSION, int) else None,
        "DatasetProperties": {"FileCollectionPath": str(location.absolute())},
    }
