"""Whole headers in the manner of common writers, and any text at all."""

import random
import time

import pytest

from tests.support.text_claims import claims_of, positions_in
from vdstools.segy import text_header
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.survey.claims.model import Quantity, TextClaims
from vdstools.survey.claims.text import read_text_claims

PETREL = """\
SEGY OUTPUT FROM Petrel 2021.1 Tuesday, March 01 2022 09:00:00
Name: Final [Realized] 1 Type: 3D seismic
First inline: 9    Last inline: 221
First xline:  21   Last xline:  193
CRS: NAD27 / Texas South Central (ftUS)
X min: 450000.00 max: 452000.00 delta: 2000.00
Depth min: -4002.50 max: 2.50 delta: 4005.00
Trace min: -4000.00 max: 0.00 delta: 4000.00
Coordinate scale factor: 1.00000
Binary header locations:
Sample interval             : bytes 17-18
Number of samples per trace : bytes 21-22
Trace header locations:
Inline number               : bytes 5-8
Xline number                : bytes 21-24
Coordinate scale factor     : bytes 71-72
X coordinate                : bytes 73-76
Y coordinate                : bytes 77-80
Trace start time/depth      : bytes 109-110
Sample interval             : bytes 117-118"""

OPENDTECT = """\
Created by: OpendTect      (Thu 27 Aug 2020, 14:47:17)
Survey: 'North flank'
Byte positions (in addition to REV. 1 standard positions):
X-coordinate: 73
Y-coordinate: 77
In-line:      9
X-line:       21
Survey setup:
100/300 = (605835.5,6073556.4)
I/X bytes: 4
Depth survey: 1 SEG-Y millisec = 1 foot"""

KINGDOM = """\
Exported from Kingdom
Survey name: Ridge 3D       Data type: Amplitudes (Time)
Lines 1 to 201, traces 5 to 189, increment 1
Line number in bytes 9-12, trace number in bytes 13-16
X coordinate in bytes 73-76 (32 bit IBM float)
Y coordinate in bytes 77-80 (32 bit IBM float)
XY units: feet     Sample interval: 0.002 sec"""

MARINE_HISTORY = """\
CLIENT: NORTH OIL          AREA: BLOCK 15/2D     SURVEY: NO0712 3D
ACQUISITION
SOURCE: 2 X 3090 CU IN     DEPTH: 6 M     SHOT INTERVAL: 18.75 M
STREAMERS: 8 X 6000 M      DEPTH: 8 M     GROUP INTERVAL: 12.5 M
RECORD LENGTH: 7 S         SAMPLE RATE: 2 MS
WATER DEPTH: 85 - 121 M    NEAR OFFSET: 145 M
PROCESSING
1. REFORMAT, RESAMPLE TO 4 MS    2. 2D SRME    3. SORT TO CMP GATHERS
4. TOMOGRAPHY IN DEPTH, 5 ITERATIONS
5. KIRCHHOFF PSDM, DEPTH STEP 5 M, APERTURE 4000 M
6. CONVERT TO TIME    7. RADON    8. STACK 5-35 DEG
{ending}
GRID: INLINE 101-221 STEP 2, XLINE 73-189 STEP 1, BIN 25 X 12.5 M
DATUM: ED50   PROJECTION: UTM ZONE 31N   UNITS: METRES
HEADER BYTES
INLINE.......189-192 (I4)      CROSSLINE....193-196 (I4)
CDP X........181-184 (I4)      CDP Y........185-188 (I4)
FOLD.........033-034 (I2)      WATER DEPTH..061-064 (I4)"""

LAND_LINE = """\
CLIENT  PLAINS GAS        LINE  PG-81-17     2D LAND
SP 101 - 221      CDP 201 - 441       FOLD 24
SOURCE  DYNAMITE    CHARGE 5 LB    DEPTH 60 FT     INTERVAL 220 FT
DATUM 3000 FT    VELOCITY 9000 FT/S    SAMPLE RATE 2 MS
DATA TYPE: NMO CORRECTED CDP GATHERS
COORDINATES: STATE PLANE, FEET
BYTES 17-20 SHOTPOINT     BYTES 21-24 CDP       BYTES 37-40 OFFSET
BYTES 73-76 SOURCE X      BYTES 77-80 SOURCE Y
BYTES 81-84 RECEIVER X    BYTES 85-88 RECEIVER Y"""

STANDARD = "inline=189 crossline=193 x=181 y=185"
TIME_STEPS = (Quantity(2, "ms"), Quantity(4, "ms"))
MARINE = TextClaims(intervals=(*TIME_STEPS, Quantity(5, "m")), coordinate_unit="m", dimensions=3, is_gathers=False)

HEADERS = {
    "Petrel": (
        PETREL,
        "inline=5 crossline=21 coordinate_scalar=71:i2 x=73 y=77",
        TextClaims(is_depth=True, coordinate_unit="ft", dimensions=3),
    ),
    "OpendTect": (OPENDTECT, "inline=9 crossline=21 x=73 y=77", TextClaims(is_depth=True, depth_unit="ft")),
    "Kingdom": (
        KINGDOM,
        "inline=9 crossline=13 x=73:ibm y=77:ibm",
        TextClaims(is_depth=False, intervals=TIME_STEPS[:1], coordinate_unit="ft", dimensions=3),
    ),
    "marine in time": (MARINE_HISTORY.format(ending="9. GAIN"), STANDARD, MARINE._replace(is_depth=False)),
    "marine in depth": (
        MARINE_HISTORY.format(ending="9. STRETCH BACK TO DEPTH"),
        STANDARD,
        MARINE._replace(is_depth=True, depth_unit="m"),
    ),
    "land": (
        LAND_LINE,
        "shot_point=17 cdp=21 offset=37 source_x=73 source_y=77 receiver_x=81 receiver_y=85",
        TextClaims(is_depth=False, intervals=TIME_STEPS[:1], coordinate_unit="ft", dimensions=2, is_gathers=True),
    ),
}

MOST_TEXT = 33 * text_header.SIZE
MOST_SECONDS = 5  # Of processor time. Several times what the worst text takes, and far less than quadratic work would.
ODDITIES = [*"()[]:=,;/|-.'*@\t\n²٣µİ", "..", "   ", "9" * 500, "0", "<segy-layout", '<entry byte="']
PIECES = [*" ".join(text for text, _, _ in HEADERS.values()).split(), *ODDITIES * 8]


@pytest.mark.parametrize("writer", HEADERS)
def test_a_whole_header_is_read(writer):
    text, positions, rest = HEADERS[writer]
    claims = claims_of(text)
    assert positions_in(claims) == set(positions.split())
    assert claims._replace(positions={}) == rest


def assert_sound(claims):
    for fields in claims.positions.values():
        assert fields
        assert all(field.byte >= 1 and field.span.stop <= HEADER_BYTES for field in fields)
    assert all(0 < interval.value < float("inf") for interval in claims.intervals)
    assert {claims.depth_unit, claims.coordinate_unit} <= {"m", "ft", None}
    assert claims.is_depth is None or not claims.hints_at_depth


@pytest.mark.parametrize("seed", range(5))
def test_any_mix_of_words_gives_sound_claims(seed):
    generator = random.Random(seed)
    for _ in range(400):
        pieces = generator.choices(PIECES, k=generator.randint(1, 40))
        assert_sound(read_text_claims(generator.choice([" ", " ", "", "   "]).join(pieces)))


def test_random_bytes_claim_no_position_and_no_depth():
    generator = random.Random(0)
    for _ in range(30):
        claims = read_text_claims(text_header.decode(generator.randbytes(text_header.SIZE)))
        assert not claims.positions
        assert not claims.is_depth


@pytest.mark.parametrize("width", [400, MOST_TEXT])
@pytest.mark.parametrize(
    "piece", ["il 9 xl 21 ", "x byte 9,", "byte 9,9\n", "x(byte 9)", "z m ", "dz 5m ", "unit m ", "9", "-", "c "]
)
def test_the_longest_text_takes_little_time(piece, width):
    text = (piece * MOST_TEXT)[:MOST_TEXT]
    lines = "\n".join(text[start : start + width] for start in range(0, MOST_TEXT, width))
    started = time.process_time()
    claims = read_text_claims(lines)
    assert time.process_time() - started < MOST_SECONDS
    assert_sound(claims)
