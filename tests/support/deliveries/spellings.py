"""The words of text headers, as tables."""

from typing import NamedTuple


class Style(NamedTuple):
    """A way to say where a field stands. One without the word "byte" needs the heading."""

    template: str
    heading: str = ""
    per_line: int = 1
    for_two: str = ""
    """A template that names both fields of a pair at once."""

    @property
    def name(self):
        """The template, which shows the style best."""
        return repr(self.for_two or self.template) + (" twice a line" if self.per_line > 1 else "")


STYLES = (
    Style("{label}: BYTES {first}-{last}"),
    Style("{label}: BYTES {first}-{last}", heading="TRACE HEADER INFORMATION"),
    Style("{label} : bytes {first} - {last} ({type})"),
    Style("{label} BYTE {first}"),
    Style("{label} BYTE {first}", per_line=2),
    Style("{label} IN BYTES {first} TO {last}"),
    Style("{label} STORED AT BYTE {first}, LENGTH {width}"),
    Style("{label} (BYTES {first}-{last})", per_line=2),
    Style("{label} BYTE LOCATION = {first}"),
    Style("BYTES {first}-{last}: {label}"),
    Style("BYTES {first:>3} - {last:>3}   {label} ({type})"),
    Style("BYTE {first} = {label}", per_line=2),
    Style("{label:.<30}{first}-{last}", heading="TRACE HEADER BYTES"),
    Style("{label:.<24}: {first}", heading="BYTE POSITIONS"),
    Style("{label}={first}", heading="HEADER BYTE LOCATIONS:", per_line=2),
    Style("{label:<22}{first:>3}-{last:<3}", heading="TRACE HEADER BYTE LOCATIONS", per_line=2),
    Style("{label:<26}{first:<8}{width:<8}{type}", heading="HEADER WORD               BYTE    LENGTH  FORMAT"),
    Style("{first:03}-{last:03}  {type:<12}{label}", heading="BYTES    FORMAT      DESCRIPTION"),
    Style("{first} TO {last}  {label}", heading="TRACE HEADER BYTE ASSIGNMENTS"),
    Style("{label} {first}-{last} {type}", heading="NON-STANDARD TRACE HEADER BYTES:"),
    Style("{label}: {first} ({width}-byte)", heading="Byte positions (in addition to the standard ones):"),
    Style("{label}: BYTE {first}", for_two="{0[label]} / {1[label]}: BYTES {0[first]} / {1[first]}"),
)

LABELS = {
    ("inline", "crossline"): (
        ("INLINE", "CROSSLINE"),
        ("INLINE NUMBER", "CROSSLINE NUMBER"),
        ("IN-LINE", "CROSS-LINE"),
        ("IN-LINE NO.", "X-LINE NO."),
        ("ILINE", "XLINE"),
        ("INLINE", "XLINE"),
        ("SUBLINE", "CROSSLINE"),
        ("3D INLINE", "3D CROSSLINE"),
        ("ILINE_NO", "XLINE_NO"),
        ("INLINE_3D", "CROSSLINE_3D"),
        ("IL", "XL"),
        ("3D LINE NUMBER", "3D TRACE NUMBER"),
    ),
    ("midpoint_x", "midpoint_y"): (
        ("CDP X", "CDP Y"),
        ("CDP-X", "CDP-Y"),
        ("CDP_X", "CDP_Y"),
        ("CMP X COORDINATE", "CMP Y COORDINATE"),
        ("X COORDINATE", "Y COORDINATE"),
        ("X-COORD", "Y-COORD"),
        ("BIN CENTRE X", "BIN CENTRE Y"),
        ("EASTING", "NORTHING"),
        ("CDP EASTING", "CDP NORTHING"),
        ("X", "Y"),
    ),
    ("source_x", "source_y"): (("SOURCE X", "SOURCE Y"), ("SHOT EASTING", "SHOT NORTHING"), ("SOU_X", "SOU_Y")),
    ("receiver_x", "receiver_y"): (("RECEIVER X", "RECEIVER Y"), ("GROUP X", "GROUP Y"), ("REC_X", "REC_Y")),
    ("latitude", "longitude"): (("LATITUDE", "LONGITUDE"), ("CDP LAT", "CDP LONG")),
    ("line",): (("LINE NUMBER",), ("2D LINE ID",)),
    ("cdp",): (("CDP",), ("CDP NUMBER",), ("CMP NO.",), ("CDP ENSEMBLE NUMBER",)),
    ("shot_point",): (("SHOTPOINT",), ("SHOT POINT NUMBER",), ("SP",), ("SOURCE POINT",)),
    ("record",): (("FFID",), ("FIELD RECORD",), ("FIELD FILE NUMBER",)),
    ("channel",): (("CHANNEL",), ("CHANNEL NUMBER",)),
    ("offset",): (("OFFSET",), ("OFFSET DISTANCE",), ("SIGNED OFFSET",)),
}

TYPE_WORDS = (
    {"int32": "INT32", "int16": "INT16", "IEEE": "IEEE FLOAT", "IBM": "IBM FLOAT"},
    {"int32": "4I", "int16": "2I", "IEEE": "4R", "IBM": "4R"},
    {"int32": "INTEGER", "int16": "INTEGER", "IEEE": "REAL", "IBM": "IBM REAL"},
    {"int32": "I4", "int16": "I2", "IEEE": "IEEE", "IBM": "IBM"},
)

UNIT_WORDS = {"m": ("M", "METRES", "METERS"), "ft": ("FT", "FEET"), "ms": ("MS", "MSEC", "MILLISECONDS")}

DIMENSIONS = {
    "3d": ("SURVEY: NORTH BANK 3D", "3D SEISMIC SURVEY, BLOCK 15/9", "SURVEY TYPE: 3-D", "PROJECT: HERON 3D MERGE"),
    "2d": ("2D SEISMIC SURVEY", "SURVEY: REGIONAL 2D   LINE: NB-88-104", "SURVEY TYPE: 2-D", "2D LINE 8812"),
    "arbitrary line": ("ARBITRARY LINE THROUGH THE NORTH BANK 3D", "RANDOM LINE, WELL TIE A-1 TO B-2"),
    "several lines": ("2D SEISMIC SURVEY, ALL LINES", "REGIONAL 2D LINES"),
    "records": ("SURVEY: NORTH BANK", "PROSPECT: HERON"),
}

PRODUCTS = {
    "poststack": ("FINAL MIGRATED STACK", "DATA TYPE: FULL OFFSET STACK", "NEAR ANGLE STACK 5-15 DEG"),
    "prestack": ("DATA TYPE: CDP GATHERS", "MIGRATED CMP GATHERS, NMO APPLIED", "COMMON IMAGE GATHERS"),
    "cdp-gathers": ("CDP GATHER AT THE WELL",),
    "shot-gathers": ("RAW SHOT RECORDS", "DATA TYPE: SHOT GATHERS", "NAV-MERGED FIELD DATA"),
    "receiver-gathers": ("COMMON RECEIVER GATHERS", "OBN HYDROPHONE, RECEIVER SORTED"),
}

DEPTH = (
    ("DOMAIN: DEPTH", "DEPTH UNIT: {unit}"),
    ("VERTICAL DOMAIN: DEPTH ({unit})",),
    ("PSDM, OUTPUT IN DEPTH", "SAMPLE INTERVAL: {interval:g} {unit}"),
    ("DEPTH ({unit}) MIN: {start:g} MAX: {end:g}", "DEPTH INCREMENT ({unit}): {interval:g}"),
    ("DEPTH STEP {interval:g} {unit}   MAXIMUM DEPTH {end:g} {unit}",),
    ("Z AXIS: DEPTH IN {unit}",),
    ("SAMPLE RATE = {interval:g}{unit}", "DEPTH RANGE {start:g} TO {end:g} {unit}"),
    ("FIRST SAMPLE {start:g} {unit}, LAST SAMPLE {end:g} {unit}", "DATA DOMAIN........DEPTH"),
)

TIME = (
    ("DOMAIN: TIME",),
    ("TWO-WAY TIME {start:g} TO {end:g} {unit}",),
    ("PSTM",),
    ("KIRCHHOFF PSDM SCALED TO TIME",),
    ("PRE-STACK DEPTH MIGRATION, CONVERTED BACK TO TIME", "SAMPLE INTERVAL {interval:g} {unit}"),
)

INTERVAL = (
    "SAMPLE INTERVAL: {interval:g} {unit}",
    "SAMPLE RATE {interval:g}{unit}   SAMPLES PER TRACE {count}",
    "SAMPLE INTERVAL ({unit}) = {interval:g}",
)

LENGTH_UNIT = {
    "m": ("COORDINATE UNITS: METRES", "XY UNITS = METERS", "PROJECTION: {projection}, UNITS: M"),
    "ft": (
        "COORDINATE UNITS: US SURVEY FEET",
        "XY UNITS = FEET",
        "PROJECTION: {projection}, UNITS: FT",
        "ALL COORDINATES ARE IN FEET",
        "HORIZONTAL UNIT........FEET",
    ),
}

BOILERPLATE = (
    "CLIENT: NORTHERN PETROLEUM      CONTRACTOR: ACME GEOPHYSICAL",
    "PROCESSED 17-21 MARCH 2009, JOB 189",
    "PROJECTION: {projection}",
    "WATER DEPTH 310 M",
    "WATER DEPTH RANGE: 73-81 M",
    "SOURCE DEPTH: 6 M    CABLE DEPTH: 9 M",
    "SHOT HOLE DEPTH 60 FT",
    "SHOT POINT INTERVAL 25 {length}   GROUP INTERVAL 12.5 {length}",
    "NEAR OFFSET 181 {length}   NOMINAL FOLD 60",
    "DATUM: MEAN SEA LEVEL   REPLACEMENT VELOCITY 1500 M/S",
    "RECORDING: 240 CHANNELS, SAMPLE RATE 0.5 MS, RECORD LENGTH 6 S",
    "BANDPASS 5-8-73-85 HZ",
    "PROCESSING: REFORMAT, DESIGNATURE, 2D SRME, SORT TO CDP GATHERS, RADON",
    "POLARITY: AN INCREASE IN IMPEDANCE IS A PEAK",
    "SEG-Y REV 1, 240 BYTE TRACE HEADERS",
)

BOILERPLATE_3D = (
    "INLINE SPACING 25 {length}   CROSSLINE SPACING 25 {length}",
    "INLINE RANGE: {inlines[0]}-{inlines[1]}   CROSSLINE RANGE: {crosslines[0]}-{crosslines[1]}",
    "FIRST INLINE {inlines[0]}   LAST INLINE {inlines[1]}",
    "XLINES {crosslines[0]} TO {crosslines[1]}",
    "VELOCITY ANALYSIS ON EVERY INLINE 21 CROSSLINES APART",
    "CORNER 1: INLINE {inlines[0]} XLINE {crosslines[0]}",
    "MIGRATION APERTURE: INLINE 3000 {length}, CROSSLINE 3000 {length}",
)

EMPTY_FORM = (
    "CLIENT                        COMPANY                       CREW NO",
    "LINE            AREA                        MAP ID",
    "DATA TRACES/RECORD        AUXILIARY TRACES/RECORD         CDP FOLD",
    "SAMPLE INTERVAL         SAMPLES/TRACE       BITS/IN      BYTES/SAMPLE",
    "SOURCE: TYPE            NUMBER/POINT        POINT INTERVAL",
    "SPREAD: OFFSET        MAX DISTANCE        GROUP INTERVAL",
    "TRACES SORTED BY: RECORD     CDP     OTHER",
    "MAP PROJECTION                      ZONE ID       COORDINATE UNITS",
)
"""The cards of the standard's own form, which many writers leave unfilled."""
