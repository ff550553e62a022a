"""Holding the stated format and byte order of the samples against the samples themselves.

Where the evidence is overwhelming they are read as they really are, and otherwise as stated. Either way a warning
says so. What the user gives as an option is never overruled.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from vdstools.core.findings import Code, Findings
from vdstools.files.source import Source
from vdstools.segy import text_header
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import Layout, Overrides
from vdstools.segy.sample_check.as_floats import has_both_signs
from vdstools.segy.sample_check.excerpt import CLOSE_LOOK, GLANCE, Excerpt, Words, read_excerpt
from vdstools.segy.sample_check.ibm_or_ieee import ibm_or_ieee
from vdstools.segy.sample_check.verdict import Judge, SampleReading, Verdict, possible_orders
from vdstools.segy.sample_formats import FIXED_POINT, FORMATS, IBM, IEEE
from vdstools.survey.claims.sample_format import named_float_code

_MIN_SAMPLES_AT_A_GLANCE = 512  # With fewer that are not zero, the live traces may have been missed.
_MIN_WORDS_TO_OBJECT = 256  # A file with fewer distinct words may show nothing of a flaw that it shares with others.


class _Audit(NamedTuple):
    """What the samples of one file say."""

    verdict: Verdict | None
    distinct_words: int

    @property
    def is_content(self) -> bool:
        """Whether enough samples were seen, and nothing speaks against the way they are read."""
        return self.verdict is None and self.distinct_words >= _MIN_WORDS_TO_OBJECT


def audit_samples(
    sources: Sequence[Source], layouts: Sequence[Layout], overrides: Overrides, findings: Findings
) -> list[Layout]:
    """The layouts of a survey's files, put right where their samples prove them wrong. Say how the samples are read."""
    audits = [_audit(source, layout, overrides) for source, layout in zip(sources, layouts, strict=True)]
    correction = _shared_correction(audits, layouts)
    if overrides.format and len(sources) > 1 and not correction:
        audits = _with_dissenters(audits, sources, layouts, overrides)
    is_split = any(audit.is_content for audit in audits)
    settled = []
    for source, layout, audit in zip(sources, layouts, audits, strict=True):
        doubt = audit.verdict
        if correction and correction.better:
            layout = _read_as(layout, correction.better)
            doubt = _audit(source, layout, overrides).verdict  # The right byte order may bring a wrong code to light.
        _report_reading(layout, overrides, correction, findings)
        if doubt and _is_only_signed(doubt, _reading_of(layout)):
            _note_signs(layout, doubt, findings)
        elif doubt:
            subject = "the samples" if len(sources) == 1 else f"the samples of {source.name}"
            _warn_of_doubt(subject, _reading_of(layout), doubt, findings, is_split=is_split)
        settled.append(layout)
    return settled


def _audit(source: Source, layout: Layout, overrides: Overrides) -> _Audit:
    """Glance at the samples, and look closely only if something is amiss or too little was seen."""
    encoding = layout.encoding
    for effort in (GLANCE, CLOSE_LOOK):
        excerpt = read_excerpt(source, layout, effort)
        verdict = _verdict(excerpt, _reading_of(layout), overrides)
        words = excerpt.words(encoding.format.width, encoding.data_order)
        has_seen_all = layout.trace_count <= effort.traces and layout.trace_count * encoding.samples <= effort.samples
        has_seen_enough = words.is_varied and len(words.nonzero) >= _MIN_SAMPLES_AT_A_GLANCE
        if has_seen_all or (verdict is None and has_seen_enough):
            break
    if verdict is None and overrides.format is None:
        verdict = _by_text_header(layout, words)
    return _Audit(verdict=verdict, distinct_words=len(words.distinct))


def _by_text_header(layout: Layout, words: Words) -> Verdict | None:
    """A doubt, if the text names the other kind of float. It is often stale, so it counts only where samples cannot."""
    stated = _reading_of(layout)
    if stated.format.code not in (IBM, IEEE) or not words.is_varied or has_both_signs(words):
        return None
    named = named_float_code(text_header.decode(layout.text))
    if named is None or named == stated.format.code or ibm_or_ieee(words) is not None:
        return None
    better = SampleReading(format=FORMATS[named], order=stated.order)
    return Verdict(better=better, is_sure=False, evidence="the text header says so, and their bits fit either")


def _with_dissenters(
    audits: list[_Audit], sources: Sequence[Source], layouts: Sequence[Layout], overrides: Overrides
) -> list[_Audit]:
    """Audits that doubt a given format, if it suits only some of the files."""
    unbound = replace(overrides, format=None)
    free_audits = [_audit(source, layout, unbound) for source, layout in zip(sources, layouts, strict=True)]
    if not any(audit.is_content for audit in free_audits):
        return audits
    pairs = zip(free_audits, audits, strict=True)
    return [free if free.verdict and free.verdict.is_sure else bound for free, bound in pairs]


def _verdict(excerpt: Excerpt, stated: SampleReading, overrides: Overrides) -> Verdict | None:
    orders = [stated.order] if overrides.data_order else possible_orders(stated.order)
    verdict = Judge(excerpt, stated, orders=orders, is_format_open=overrides.format is None).verdict()
    # The byte order of the headers, if given, is that of the samples too. But the user may not have thought of them.
    if verdict and verdict.better and verdict.better.order is not stated.order and overrides.order:
        return verdict._replace(is_sure=False)
    return verdict


def _shared_correction(audits: Sequence[_Audit], layouts: Sequence[Layout]) -> Verdict | None:
    """A sure verdict that no file contradicts. One volume has one encoding, so all files are corrected or none is."""
    sure_verdicts = [audit.verdict for audit in audits if audit.verdict and audit.verdict.is_sure]
    if not sure_verdicts:
        return None
    correction = sure_verdicts[0]
    assert correction.better
    for audit, layout in zip(audits, layouts, strict=True):
        own_reading = audit.verdict.better if audit.verdict else _reading_of(layout)
        has_a_say = audit.verdict or audit.is_content
        if has_a_say and own_reading != correction.better:
            return None
        if layout.encoding.format.width != correction.better.format.width:
            return None
    return correction


def _reading_of(layout: Layout) -> SampleReading:
    return SampleReading(format=layout.encoding.format, order=layout.encoding.data_order)


def _read_as(layout: Layout, reading: SampleReading) -> Layout:
    return replace(layout, encoding=replace(layout.encoding, format=reading.format, data_order=reading.order))


def _report_reading(layout: Layout, overrides: Overrides, correction: Verdict | None, findings: Findings) -> None:
    """Say how the samples are read and why, and warn if that is not as the file states."""
    reading = _reading_of(layout)
    stated = SampleReading(
        format=overrides.format or FORMATS[layout.binary["format"]],
        order=overrides.data_order or layout.encoding.order,
    )
    is_other_width = reading.format.width != stated.format.width
    evidence = correction.evidence if correction else ""
    if is_other_width:
        evidence = f"the trace headers are {layout.encoding.trace_bytes} bytes apart, and the samples make sense so"

    if overrides.format:
        findings.decide("sample format", reading.format.name, "given as an option")
    elif reading.format is stated.format:
        findings.decide("sample format", reading.format.name, f"format code {reading.format.code}")
    else:
        against_code = f"against format code {stated.format.code}: {evidence}"
        findings.decide("sample format", reading.format.name, against_code, is_notable=True)
    if overrides.data_order:
        findings.decide("sample byte order", reading.order.label, "given as an option")
    elif reading.order is not stated.order:
        findings.decide("sample byte order", reading.order.label, evidence, is_notable=True)

    if reading != stated:
        message = (
            f"the samples are labelled {_name(stated, reading)} but are read as {_name(reading, stated)}: {evidence}"
        )
        if not is_other_width:
            message += f"; to read them as labelled, give {_options(stated, reading)}"
        findings.warn(_code(stated, reading, otherwise=Code.SAMPLE_FORMAT_CORRECTED), message)
    _warn_of_open_standard(reading, findings)


def _is_only_signed(doubt: Verdict, stated: SampleReading) -> bool:
    """Whether unsigned integers would be smoother with a sign. A writer picks their rev 2 codes on purpose."""
    better = doubt.better
    if better is None or better.order is not stated.order:
        return False
    return (stated.format.kind, better.format.kind) == ("u", "i")


def _note_signs(layout: Layout, doubt: Verdict, findings: Findings) -> None:
    assert doubt.better
    stated = layout.encoding.format
    evidence = f"format code {stated.code}, though {doubt.evidence}"
    way_out = f"--sample-format {doubt.better.format.name} reads them with a sign"
    findings.revise("sample format", stated.name, f"{evidence}; {way_out}")


def _warn_of_doubt(
    subject: str, stated: SampleReading, verdict: Verdict, findings: Findings, *, is_split: bool
) -> None:
    """Warn of samples that are read as stated although something speaks against that.

    `is_split` says that other files of the survey are read right, so that no option suits them all.
    """
    better = verdict.better
    if better is None:
        message = (
            f"{subject} make no sense as {stated.format.name} ({verdict.evidence}), nor in another format; "
            "if you know theirs, give --sample-format and --data-endianness"
        )
        findings.warn(Code.DOUBTFUL_SAMPLES, message)
        return
    name = _name(better, stated)
    options = _options(better, stated)
    if verdict.is_either_float:
        name += f" or {FORMATS[IBM].name}"
        options += f" or {FORMATS[IBM].name}"
    way_out = f"if they are, give {options}, and if not, {_options(stated, better)}"
    if is_split:
        way_out = "the files of one VDS share a format, so if they are, import that file by itself"
    message = f"{subject} are read as {_name(stated, better)} but look like {name}: {verdict.evidence}; {way_out}"
    findings.warn(_code(stated, better, otherwise=Code.DOUBTFUL_SAMPLES), message)


def _warn_of_open_standard(reading: SampleReading, findings: Findings) -> None:
    """Warn of the formats whose meaning the standard leaves open."""
    sample_format = reading.format
    if sample_format.code == FIXED_POINT:
        findings.warn(Code.AMBIGUOUS_SAMPLE_FORMAT, "the standards differ on format 4; it is read as I x 2^-gain")
    has_odd_width = sample_format.width % 2 == 1
    if reading.order is ByteOrder.PAIRS and has_odd_width:
        findings.warn(Code.AMBIGUOUS_SAMPLE_FORMAT, f"{sample_format.name} samples are read without swapping pairs")


def _code(stated: SampleReading, better: SampleReading, *, otherwise: Code) -> Code:
    """IEEE floats that are labelled IBM have a warning code of their own, whether they are corrected or not."""
    if (stated.format.code, better.format.code) == (IBM, IEEE):
        return Code.IBM_LOOKS_LIKE_IEEE
    return otherwise


def _name(reading: SampleReading, other: SampleReading) -> str:
    """A reading in words, with its byte order only if the other's differs."""
    if reading.order is other.order:
        return reading.format.name
    return f"{reading.order.label} {reading.format.name}"


def _options(reading: SampleReading, other: SampleReading) -> str:
    """The options that choose a reading over another."""
    options = []
    if reading.order is not other.order:
        options.append(f"--data-endianness {reading.order.value}")
    if reading.format is not other.format:
        options.append(f"--sample-format {reading.format.name}")
    return " ".join(options)
