"""The JSON that an exact export rests on is the stored format (version 1), whatever the code calls its fields."""

import json

import pytest

import vdstools
from tests.support.judge import ROOT
from vdstools.files.location import Location
from vdstools.traces import stored_format
from vdstools.traces.header_use import HeaderUse
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.read.volume import Volume


@pytest.fixture
def metadata():
    """The metadata of a VDS in format 1."""
    with Volume.open(Location.parse(ROOT / "tests" / "fixtures" / "format-1-zip.vds")) as volume:
        return volume.description.metadata


def source_document(metadata):
    return json.loads(metadata.get(stored_format.SOURCE, str))


def load_source(metadata, document):
    """Load the record from the metadata, with another document in place of its own."""
    return SourceRecord.stored_in(metadata.updated({stored_format.SOURCE: json.dumps(document)}))


def test_the_source_is_written_as_format_1_has_it(metadata):
    entries = SourceRecord.stored_in(metadata).entries()
    assert entries[stored_format.SOURCE] == metadata.get(stored_format.SOURCE, str)
    assert entries[stored_format.DIGEST] == metadata.get(stored_format.DIGEST, str)


def test_the_reading_is_written_as_format_1_has_it(metadata):
    entries = HeaderUse.stored_in(metadata).entries()
    stored = json.loads(metadata.get(stored_format.READING, str))
    # This key is always written, but a file may lack it, as the fixture does.
    assert json.loads(entries[stored_format.READING]) == stored | {"coordinates_other_end": None}


def test_a_missing_key_is_damage(metadata):
    for key in source_document(metadata):
        document = source_document(metadata)
        del document[key]
        with pytest.raises(vdstools.DamagedVdsError, match=key):
            load_source(metadata, document)


def test_an_unknown_key_is_damage(metadata):
    document = source_document(metadata)
    with pytest.raises(vdstools.DamagedVdsError, match="colour"):
        load_source(metadata, document | {"colour": "red"})
    document["files"][0]["colour"] = "red"
    with pytest.raises(vdstools.DamagedVdsError, match="colour"):
        load_source(metadata, document)


@pytest.mark.parametrize(
    ("order", "is_crossline_sorted"),
    [
        ("crossline-sorted", True),
        ("crossline-sorted, inlines descending", True),
        ("inline-sorted, crosslines descending", False),
        ("unsorted", False),
    ],
)
def test_the_slowest_line_follows_from_the_stored_words(metadata, order, is_crossline_sorted):
    record = load_source(metadata, source_document(metadata) | {"order": order})
    assert record.is_crossline_sorted is is_crossline_sorted
