"""Samples that are not what the binary header says, and honest ones that must be left alone."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import vdstools
from tests.support import judge, sample_kinds
from tests.support.judge import needs_openvds
from tests.support.sample_kinds import AMPLITUDES, ATTRIBUTES, SIGNALS, scaled_to, seismic, written
from tests.support.segy_files import WIDTHS, encoded, grid, segy_bytes, text_record
from vdstools.files.source import FileSource

IBM, INT32, INT16, IEEE, DOUBLE, INT24, INT8, INT64, UINT32, UINT16, UINT8 = 1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 16
NAMES = {IBM: "IBMFloat", INT32: "Int32", INT16: "Int16", IEEE: "IEEEFloat", DOUBLE: "IEEEDouble", INT24: "Int24"}
NAMES |= {INT8: "Int8", INT64: "Int64", UINT32: "UInt32", UINT16: "UInt16", UINT8: "UInt8"}
FLOATS = (IBM, IEEE, DOUBLE)
UNSIGNED = (UINT32, UINT16, UINT8)
OTHER_ORDER = {">": "<", "<": ">"}

GRID = grid(range(1, 13), range(1, 17))
SHAPE = (192, 40)
TRACE_CODE = 29
NO_COUNT_IN_TRACES = {115: 0, 117: 0}


class Flaw(NamedTuple):
    """The true format, the code in the binary header, and whether samples and headers differ in byte order."""

    code: int
    label: int
    is_swapped: bool = False

    def __str__(self):
        return f"{'swapped ' if self.is_swapped else ''}{NAMES[self.code]} labelled {NAMES[self.label]}"


WRONG_CODES = [
    *(Flaw(code, label) for code in (IBM, IEEE, INT32) for label in (IBM, IEEE, INT32) if code != label),
    Flaw(IEEE, UINT32),
    Flaw(DOUBLE, INT64),
    Flaw(INT64, DOUBLE),
]
WRONG_ORDERS = [
    *(Flaw(code, code, is_swapped=True) for code in (IBM, IEEE, DOUBLE, INT16, INT24, INT32)),
    Flaw(IEEE, IBM, is_swapped=True),
    Flaw(INT32, IEEE, is_swapped=True),
]
# With 40 samples, two traces of Int8 are as long as one of doubles.
WRONG_WIDTHS = [
    *(Flaw(code, label) for code, label in [(INT16, IBM), (IEEE, INT16), (INT32, INT16), (INT16, INT32)]),
    *(Flaw(code, label) for code, label in [(INT8, DOUBLE), (IBM, INT8), (IEEE, DOUBLE), (DOUBLE, IEEE)]),
]
WRONG_SIGNS = [Flaw(UINT16, INT16), Flaw(UINT8, INT8)]


def values_for(code, kind=seismic, seed=0, shape=SHAPE):
    """Values of a kind, at a scale that the format holds."""
    random = np.random.default_rng(seed)
    values = kind(random, shape)
    if code in FLOATS:
        return values * 10 ** random.uniform(-7, 8) if kind in SIGNALS else values
    largest = 2 ** min(8 * WIDTHS[code] - 1, 24) - 1
    if kind in SIGNALS or np.abs(values).max() > largest:
        values = scaled_to(values, largest * random.uniform(0.5, 1))
    return np.rint(values) + (2 ** (8 * WIDTHS[code] - 1) if code in UNSIGNED else 0)


def flawed(flaw, values, *, order=">", columns=GRID):
    sample_order = OTHER_ORDER[order] if flaw.is_swapped else order
    raw = written(values, flaw.code, sample_order)
    return segy_bytes(columns, values.shape[1], code=flaw.label, order=order, raw=raw)


def with_ibm_words(words):
    return segy_bytes(GRID, SHAPE[1], code=IBM, raw=encoded(words, UINT32))


def planned(data):
    Path("in.sgy").write_bytes(data)
    return vdstools.import_segy("in.sgy", "out.vds", dry_run=True)


def codes_of(result):
    return {warning.code for warning in result.warnings}


def choice_of(result, topic):
    return next((decision.choice for decision in result.decisions if decision.topic == topic), None)


def advice_in(run):
    return " ".join(warning["message"] for warning in run.json["warnings"])


def assert_holds(values):
    with vdstools.open("out.vds") as survey:
        assert np.allclose(survey[:].reshape(values.shape), values, rtol=2e-6, atol=0)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("flaw", WRONG_CODES + WRONG_ORDERS + WRONG_WIDTHS, ids=str)
def test_amplitudes_are_read_right_under_any_label(round_trip, flaw, order):
    values = values_for(flaw.code)
    imported = round_trip(flawed(flaw, values, order=order))
    is_ieee_as_ibm = (flaw.code, flaw.label) == (IEEE, IBM)
    assert imported.warnings == {"ibm-looks-like-ieee" if is_ieee_as_ibm else "sample-format-corrected"}
    assert imported.json["sample_format"] == NAMES[flaw.code]
    assert_holds(values)


@needs_openvds
@pytest.mark.parametrize("flaw", [Flaw(IBM, IEEE), Flaw(IEEE, IEEE, is_swapped=True), Flaw(IEEE, INT16)], ids=str)
def test_openvds_reads_the_corrected_values(round_trip, flaw):
    values = values_for(flaw.code)
    round_trip(flawed(flaw, values))
    assert np.allclose(judge.read("out.vds", "Amplitude").reshape(SHAPE), values, rtol=2e-6, atol=0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("flaw", WRONG_CODES + WRONG_ORDERS + WRONG_WIDTHS, ids=str)
def test_any_amplitudes_prove_any_flaw(flaw):
    for seed, kind in enumerate(AMPLITUDES * 2, start=1):
        order = "><"[seed % 2]
        columns = GRID | NO_COUNT_IN_TRACES if seed % 3 == 0 else GRID
        result = planned(flawed(flaw, values_for(flaw.code, kind, seed), order=order, columns=columns))
        found = (result.sample_format, choice_of(result, "sample byte order") is not None, result.traces)
        assert found == (NAMES[flaw.code], flaw.is_swapped, SHAPE[0]), (kind.__name__, seed)
        assert result.warnings


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SIGNALS + ATTRIBUTES, ids=lambda kind: kind.__name__)
def test_honest_samples_draw_no_warning(kind):
    for seed, code in enumerate([*NAMES, IBM, IEEE, IBM, IEEE]):
        columns = GRID | NO_COUNT_IN_TRACES if seed % 3 == 0 else GRID
        result = planned(flawed(Flaw(code, code), values_for(code, kind, seed), order="><"[seed % 2], columns=columns))
        assert (result.sample_format, codes_of(result)) == (NAMES[code], set()), seed


@pytest.mark.parametrize("kind", SIGNALS + ATTRIBUTES, ids=lambda kind: kind.__name__)
def test_no_values_let_a_wrong_width_swallow_traces(kind):
    for seed, flaw in enumerate(WRONG_WIDTHS):
        columns = GRID | NO_COUNT_IN_TRACES if seed % 2 else GRID
        try:
            result = planned(flawed(flaw, values_for(flaw.code, kind, seed), columns=columns))
        except vdstools.RefusedInputError as error:
            assert "--sample-format" in str(error), flaw
        else:
            assert result.traces == SHAPE[0] and result.warnings, flaw


@pytest.mark.parametrize("code", [IBM, IEEE])
@pytest.mark.parametrize("scale", [1e-33, 1e-20, 1e20, 1e33])
def test_tiny_and_huge_amplitudes_are_no_flaw(code, scale):
    values = seismic(np.random.default_rng(0), SHAPE) * scale
    assert not planned(flawed(Flaw(code, code), values)).warnings


@pytest.mark.parametrize("kind", [*AMPLITUDES, sample_kinds.whole_velocities], ids=lambda kind: kind.__name__)
def test_unnormalised_ibm_is_no_flaw(kind):
    values = values_for(IBM, kind)
    random = np.random.default_rng(0)
    for words in (
        sample_kinds.ibm_with_one_exponent(values, for_each_trace=False),
        sample_kinds.ibm_with_one_exponent(values, for_each_trace=True),
        *(sample_kinds.ibm_partly_shifted(values, random, share) for share in (0.03, 0.09, 0.3, 1)),
    ):
        assert not planned(with_ibm_words(words)).warnings


@pytest.mark.parametrize("flaw", [Flaw(IBM, IEEE), Flaw(IEEE, IBM)], ids=str)
@pytest.mark.parametrize(
    "kind",
    [sample_kinds.eight_bit_floats, sample_kinds.scaled_eight_bit_floats, sample_kinds.whole_velocities],
    ids=lambda kind: kind.__name__,
)
def test_former_integers_tell_ibm_from_ieee(round_trip, flaw, kind):
    values = values_for(flaw.code, kind)
    assert round_trip(flawed(flaw, values)).warnings
    assert_holds(values)


@pytest.mark.parametrize(
    ("flaw", "kind", "warning"),
    [
        *((flaw, seismic, "doubtful-samples") for flaw in WRONG_SIGNS),
        (Flaw(IEEE, INT32), sample_kinds.velocities, "doubtful-samples"),
        (Flaw(INT32, IEEE), sample_kinds.mask, "doubtful-samples"),
        (Flaw(IEEE, IBM), sample_kinds.densities, "ibm-looks-like-ieee"),
    ],
    ids=lambda each: getattr(each, "__name__", str(each)),
)
def test_a_doubt_keeps_the_label_and_either_option_settles_it(round_trip, flaw, kind, warning):
    values = values_for(flaw.code, kind)
    data = flawed(flaw, values)
    doubted = round_trip(data)
    assert (doubted.json["sample_format"], doubted.warnings) == (NAMES[flaw.label], {warning})
    for code in (flaw.label, flaw.code):
        assert f"--sample-format {NAMES[code]}" in advice_in(doubted)
        assert not round_trip(data, "--sample-format", NAMES[code]).warnings
    assert_holds(values)


@pytest.mark.parametrize("flaw", [Flaw(INT16, UINT16), Flaw(INT8, UINT8), Flaw(INT32, UINT32)], ids=str)
def test_an_unsigned_code_is_believed_and_the_decision_names_the_signed_one(round_trip, flaw):
    trip = round_trip(flawed(flaw, values_for(flaw.code)))
    assert (trip.json["sample_format"], trip.warnings) == (NAMES[flaw.label], set())
    (decision,) = (each for each in trip.json["decisions"] if each["topic"] == "sample format")
    assert f"--sample-format {NAMES[flaw.code]}" in decision["evidence"]


def test_a_lone_trace_is_never_corrected():
    result = planned(flawed(Flaw(IEEE, IBM), values_for(IEEE, shape=(1, 5000)), columns=grid([1], [1])))
    assert result.sample_format == "IBMFloat" and "ibm-looks-like-ieee" in codes_of(result)


def test_random_bytes_are_doubted_and_left_as_labelled():
    raw = np.random.default_rng(0).integers(0, 256, (SHAPE[0], 4 * SHAPE[1]), np.uint8)
    result = planned(segy_bytes(GRID, SHAPE[1], raw=raw))
    assert (result.sample_format, codes_of(result)) == ("IEEEFloat", {"doubtful-samples"})


def test_a_given_format_is_obeyed(round_trip):
    data = flawed(Flaw(IBM, IEEE), values_for(IBM))
    assert not round_trip(data, "--sample-format", "IEEEFloat").warnings
    assert_holds(written(values_for(IBM), IBM, ">").view(">f4"))


def test_a_given_format_leaves_the_byte_order_open(round_trip):
    data = flawed(Flaw(IEEE, IBM, is_swapped=True), values_for(IEEE))
    assert round_trip(data, "--sample-format", "IEEEFloat").warnings == {"sample-format-corrected"}
    assert_holds(values_for(IEEE))


@pytest.mark.parametrize("options", [["--little-endian"], ["--data-endianness", "little"]])
def test_a_given_byte_order_is_obeyed_but_nonsense_is_named(round_trip, options):
    imported = round_trip(flawed(Flaw(IEEE, IEEE, is_swapped=True), values_for(IEEE), order="<"), *options)
    assert imported.warnings == {"doubtful-samples"} and "--data-endianness" in advice_in(imported)
    with vdstools.open("out.vds") as survey:
        assert "DataEndianness" not in survey.metadata["SEGY"]


def test_a_given_format_that_would_swallow_traces_is_refused(cli):
    Path("in.sgy").write_bytes(flawed(Flaw(INT8, INT8), values_for(INT8)))
    assert "--sample-format Int8" in cli("import", "in.sgy", "out.vds", "--sample-format", "double", code=3).err


@pytest.mark.parametrize("code", [IBM, IEEE, INT32, INT16])
@pytest.mark.parametrize("stale_count", [20, 80])
def test_a_stale_sample_count_is_not_taken_for_a_wrong_width(cli, code, stale_count):
    columns = GRID | {115: stale_count}
    Path("in.sgy").write_bytes(segy_bytes(columns, values=values_for(code), code=code, binary={3221: stale_count}))
    assert "--sample-count 40" in cli("import", "in.sgy", "out.vds", code=3).err


def test_blank_first_headers_hide_no_wrong_width():
    values = values_for(INT16, shape=(190, 80))
    data = flawed(Flaw(INT16, IBM), values, columns=grid(range(1, 11), range(1, 20)))
    Path("in.sgy").write_bytes(data[:3600] + bytes(6 * 400) + data[3600:])  # 196 x 400 = 140 x 560 bytes.
    result = vdstools.import_segy("in.sgy", "out.vds", dry_run=True, trace_sequence=True)
    assert (result.sample_format, result.traces) == ("Int16", 196)


@pytest.mark.parametrize("filler", [0, -99999])
def test_a_few_live_traces_at_the_end_are_enough(round_trip, filler):
    values = values_for(IBM, sample_kinds.muted, shape=(3000, 200))
    is_dead = np.arange(3000) < 2800
    values[is_dead] = filler
    columns = grid(range(1, 51), range(1, 61)) | {TRACE_CODE: np.where(is_dead, 2, 1)}
    assert round_trip(flawed(Flaw(IBM, IEEE), values, columns=columns)).json["sample_format"] == "IBMFloat"


def test_junk_in_dead_traces_is_no_flaw():
    raw = written(values_for(IBM), IBM, ">").copy()
    is_dead = np.arange(SHAPE[0]) % 4 > 0
    raw[is_dead] = np.random.default_rng(0).integers(0, 256, raw[is_dead].shape)
    columns = GRID | {TRACE_CODE: np.where(is_dead, 2, 1)}
    assert not planned(segy_bytes(columns, SHAPE[1], code=IBM, raw=raw)).warnings


def two_files(cli, second_flaw, second_values, *options):
    Path("a.sgy").write_bytes(flawed(Flaw(IBM, IEEE), values_for(IBM)))
    Path("b.sgy").write_bytes(flawed(second_flaw, second_values, columns=grid(range(13, 25), range(1, 17))))
    imported = cli("import", "a.sgy", "b.sgy", "out.vds", "--json", *options)
    cli("verify", "out.vds", "--against", "a.sgy", "--against", "b.sgy")
    return imported


def test_an_empty_file_of_a_survey_is_corrected_with_the_others(cli):
    imported = two_files(cli, Flaw(IBM, IEEE), np.zeros(SHAPE))
    assert (imported.json["sample_format"], imported.warnings) == ("IBMFloat", {"sample-format-corrected"})


def test_files_that_disagree_are_left_as_labelled_and_the_wrong_one_is_named(cli):
    imported = two_files(cli, Flaw(IEEE, IEEE), values_for(IEEE))
    assert (imported.json["sample_format"], imported.warnings) == ("IEEEFloat", {"doubtful-samples"})
    assert "a.sgy" in advice_in(imported) and "b.sgy" not in advice_in(imported)
    assert "by itself" in advice_in(imported) and "--sample-format" not in advice_in(imported)


def test_a_given_format_that_suits_only_some_files_names_the_others(cli):
    imported = two_files(cli, Flaw(IEEE, IEEE), values_for(IEEE), "--sample-format", "IBMFloat")
    assert imported.json["sample_format"] == "IBMFloat"
    assert "b.sgy" in advice_in(imported) and "a.sgy" not in advice_in(imported)


@pytest.mark.parametrize(
    ("code", "line", "warnings"),
    [
        (IBM, "SAMPLE FORMAT: IBM FLOAT", {"doubtful-samples"}),
        (IBM, "X AND Y IN IBM FORMAT", set()),
        (IEEE, "SAMPLE FORMAT: IBM FLOAT", set()),
    ],
)
def test_the_text_header_is_heard_where_velocities_could_be_either_float(code, line, warnings):
    """As IBM floats these share one exponent. As IEEE floats they prove themselves, and the text is stale."""
    velocities = np.random.default_rng(0).uniform(1500, 3500, SHAPE)
    data = segy_bytes(GRID, SHAPE[1], code=IEEE, raw=written(velocities, code, ">"), text=text_record(line))
    assert codes_of(planned(data)) == warnings


def test_correcting_a_large_file_reads_little_of_it(monkeypatch):
    values = np.tile(values_for(IBM, shape=(80, 1000)), (100, 1))
    data = flawed(Flaw(IBM, IEEE), values, columns=grid(range(1, 101), range(1, 81)))
    sizes_read = []
    fill = FileSource.fill

    def counting_fill(source, requests):
        requests = list(requests)
        sizes_read.extend(len(memory) for _, memory in requests)
        fill(source, requests)

    monkeypatch.setattr(FileSource, "fill", counting_fill)
    assert planned(data).sample_format == "IBMFloat"
    assert sum(sizes_read) < 0.05 * len(data)
