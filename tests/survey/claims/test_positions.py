"""The byte positions that a text header names."""

import itertools

import pytest

from tests.support.text_claims import claims_of, positions_in
from vdstools.survey.claims.text import read_text_claims

LINES = "inline=9 crossline=21"
ALL_FOUR = "inline=189 crossline=193 x=181 y=185"

LABELS = [
    ("INLINE", "CROSSLINE", "CDP X", "CDP Y"),
    ("IN-LINE NUMBER", "CROSS-LINE NUMBER", "X COORDINATE", "Y COORDINATE"),
    ("Inline No.", "Xline No.", "Bin centre X", "Bin centre Y"),
    ("SUBLINE", "CROSSLINE", "EASTING", "NORTHING"),
    ("IL", "XL", "X", "Y"),
    ("ILINE_NO", "XLINE_NO", "CDP_X", "CDP_Y"),
    ("3D INLINE #", "3D X-LINE #", "CMP UTM-X", "CMP UTM-Y"),
    ("INLINE_3D", "CROSSLINE_3D", "X-COORD OF CDP", "Y-COORD OF CDP"),
    ("LINE NUMBER", "TRACE NUMBER", "CDP EASTING (M)", "CDP NORTHING (M)"),
]
STYLES = [
    "{label}: BYTES {first}-{last}",
    "{label} BYTE {first}",
    "{label} = BYTE {first}",
    "{label} = {first}",
    "{label}: {first}",
    "{label} {first}-{last}",
    "{label} ({first}-{last})",
    "{label} [{first}:{last}]",
    "{label} @ {first}",
    "{label} IN BYTES {first} TO {last}",
    "{label} IS STORED AT BYTE {first} (4 BYTES)",
    "{label} BYTE LOCATION: {first}, LENGTH: 4",
    "{label:.<24}{first}-{last}",
    "{label:.<24}{first}",
    "{label:<22}{first:>3}    4    INT",
    "{label:<22}{first:03d} - {last:03d}  I4",
    "{label:<22}4I  {first}",
    "| {label:<20}| {first} | {last} | INT32 |",
    "BYTES {first}-{last}: {label}",
    "BYTES {first:>3}-{last:>3} {label}",
    "BYTE {first} = {label}",
    "{first}-{last} {label}",
    "{first:>3} TO {last:>3} ... {label}",
    "{first:>3}   4-BYTE INTEGER   {label}",
    "{first} (I4) - {label}",
]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("between", ["\n", "     ", ", ", "; "])
def test_each_label_is_read_in_each_style(style, between):
    for labels, places in itertools.product(LABELS, [(189, 193, 181, 185), (17, 13, 81, 85), (221, 5, 205, 201)]):
        entries = [
            style.format(label=label, first=byte, last=byte + 3) for label, byte in zip(labels, places, strict=True)
        ]
        text = "\n".join(["TRACE HEADER BYTES", between.join(entries[:2]), between.join(entries[2:])])
        expected = "inline={} crossline={} x={} y={}".format(*places)
        assert positions_in(claims_of(text)) == set(expected.split()), text


NAMED = [
    # Without a heading.
    ("INLINE NUMBER: BYTES 9-12\nCROSSLINE NUMBER: BYTES 21-24", LINES),
    ("CROSSLINE NUMBER.......9-12\nINLINE NUMBER.........13-16", "inline=13 crossline=9"),
    ("INLINE=9 XLINE=21", LINES),
    ("   INLINE   XLINE   CDP-X   CDP-Y\n   189      193     181     185", ALL_FOUR),
    ("The inline number is stored in bytes 9-12 and the crossline number\nis stored in bytes 21-24.", LINES),
    ("INLINE 189, XLINE 193, X 181, Y 185", ALL_FOUR),
    ("iline=189,xline=193,cdpx=181,cdpy=185", ALL_FOUR),
    ("SUBLINE 9 TO 12\nCROSSLINE 21 TO 24", LINES),
    ("INLINE BYTE 1\nCROSSLINE BYTE 5", "inline=1 crossline=5"),
    ("INLINE NUMBERS ARE IN BYTES 9-12 AND CROSSLINE NUMBERS IN BYTES 21-24", LINES),
    ("BYTES 9-12 HOLD THE INLINE AND BYTES 21-24 THE CROSSLINE", LINES),
    ("BYTE LOCATIONS: INLINE 9 CROSSLINE 21", LINES),
    ("HEADERS: 9 INLINE, 21 CROSSLINE", LINES),
    ("INLINE BYTES 189-92   XLINE BYTES 193-96", "inline=189 crossline=193"),
    ("INLINE START BYTE 9 END BYTE 12\nXLINE START BYTE 21 END BYTE 24", LINES),
    ("1) INLINE BYTE 9\n2) XLINE BYTE 21", LINES),
    ("INLINE NUMBER (BYTES 9-12) : 1001 - 1400\nXLINE NUMBER (BYTES 21-24) : 5 - 200", LINES),
    ("INLINES 100-200 (BYTE 9)   CROSSLINES 1-75 (BYTE 21)", LINES),
    ("INLINE RANGE 101-199 IN BYTES 9-12\nXLINE RANGE 5-45 IN BYTES 21-24", LINES),
    ("INLINE BYTES 9-12, XLINE (BYTES 21-24)", LINES),
    ("INLINE\tBYTE\t9\nXLINE\tBYTE\t21", LINES),
    ("INLINE (9,4)  XLINE (21,4)", LINES),
    ("LOAD WITH INLINE 9 AND CROSSLINE 21", LINES),
    ("ORIGIN X 450000 Y 670000\nINLINE: 9-12\nXLINE: 21-24", LINES),
    ("LINE 9-12 CDP 21-24 X 73-76 Y 77-80", "inline=9 cdp=21 x=73 y=77"),
    ("INLINE.....17-20\nCROSSLINE.....25-28", "inline=17 crossline=25"),
    ("INLINE 191-194\nCROSSLINE 195-198", "inline=191 crossline=195"),
    ("INLINES IN BYTES 9-12, CROSSLINES IN 21-24", LINES),
    # Several fields in one list.
    ("INLINE/XLINE: BYTES 9/21", LINES),
    ("IL, XL, CDP X, CDP Y AT BYTES 189, 193, 181, 185", ALL_FOUR),
    ("CDP X,Y: BYTES 181-188", "x=181 y=185"),
    ("CDP X/Y IN BYTES 73-76 AND 77-80", "x=73 y=77"),
    ("SOURCE X/Y BYTES 73/77   RECEIVER X/Y BYTES 81/85", "source_x=73 source_y=77 receiver_x=81 receiver_y=85"),
    ("BYTES 189,193: INLINE,CROSSLINE", "inline=189 crossline=193"),
    ("LAT/LONG BYTES 181/185", "latitude=181 longitude=185"),
    # Several places for one role.
    ("INLINE BYTES 9-12 AND 189-192", "inline=9,189"),
    ("ORIGINAL INLINE: BYTES 189-192\nINLINE: BYTES 9-12", "inline=9"),
    ("INLINE INDEX: BYTES 189-192\nINLINE NUMBER: BYTES 9-12", "inline=9"),
    ("BYTES 189-192: INLINE (ORIGINAL SURVEY)\nBYTES 9-12: INLINE (MERGED)", "inline=9"),
    ("BYTES 189-192: INLINE BEFORE MERGE\nBYTES 9-12: INLINE", "inline=9"),
    ("INLINE: BYTES 189-192 (OLD GRID)\nINLINE: BYTES 9-12", "inline=9"),
    ("INLINE: BYTES 9-12, NOT 189-192", "inline=9"),
    ("INLINE: BYTES 9-12 (NOT BYTE 189)", "inline=9"),
    ("LINE NUMBER BYTES 5-8\nINLINE BYTES 9-12", "inline=9"),
    ("ORIGINAL INLINE: BYTES 189-192", "inline=189"),
    ("BYTES 1-4 SEQUENCE NUMBER IN LINE\nBYTES 189-192 INLINE", "inline=189"),
    # Types.
    ("CDP X: BYTES 181-184 IEEE FLOAT\nCDP Y: BYTES 185-188 IEEE FLOAT", "x=181:f4 y=185:f4"),
    ("CDP X BYTE 73 (IBM FLOAT)  CDP Y BYTE 77 (IBM FLOAT)", "x=73:ibm y=77:ibm"),
    ("CDP X BYTE 73 4R", "x=73:f4,73:ibm"),
    ("CDP X BYTES 201-208 DOUBLE", "x=201:f8"),
    ("INLINE BYTES 9-10   XLINE BYTES 11-12", "inline=9:i2 crossline=11:i2"),
    ("INLINE BYTE 9 I2   XLINE BYTE 21 I4", "inline=9:i2 crossline=21"),
    ("COORDINATE SCALAR BYTE 71\nELEVATION SCALAR BYTE 69", "coordinate_scalar=71:i2"),
    ("CDP X (SCALED BY 100) BYTES 181-184", "x=181"),
    ("CDP X: BYTES 181-184 (SCALAR IN BYTES 71-72)", "x=181 coordinate_scalar=71:i2"),
    ("BYTES 81-84 - RECEIVER X (TIMES THE SCALAR IN BYTES 71-72)", "receiver_x=81"),
    ("CDP X BYTES 181-184 (SCALED BY BYTES 71-72)", "x=181"),
    # Counted from zero.
    ("INLINE BYTE 188   XLINE BYTE 192", "inline=189 crossline=193"),
    ("BYTE OFFSETS, ZERO BASED\nINLINE 16\nXLINE 20", "inline=17 crossline=21"),
    # Other roles.
    ("CDP NUMBER: BYTES 181-184\nSHOTPOINT: BYTES 185-188", "cdp=181 shot_point=185"),
    ("FFID BYTES 9-12  SP BYTES 17-20  OFFSET BYTES 37-40", "field_record=9 shot_point=17 offset=37"),
    ("LATITUDE: BYTES 181-184\nLONGITUDE: BYTES 185-188", "latitude=181 longitude=185"),
    ("SHOT EASTING BYTES 73-76\nGROUP NORTHING BYTES 85-88", "source_x=73 receiver_y=85"),
    ("CDP FOLD BYTES 33-34   INLINE BYTES 9-12", "inline=9"),
    ("BYTES 33-34 FOLD   BYTES 9-12 INLINE   BYTES 61-64 WATER DEPTH", "inline=9"),
    # Tables.
    ("NAME      BYTE   LENGTH\nINLINE       9        4\nXLINE       21        4", LINES),
    ("NAME      LENGTH   BYTE\nINLINE         4      9\nXLINE          4     21", LINES),
    ("NAME      FIRST BYTE   LAST BYTE\nINLINE        9        12\nXLINE        21        24", LINES),
    ("HEADER:  INLINE   XLINE   CDP-X   CDP-Y\nBYTE:    189      193     181     185", ALL_FOUR),
    ("TRACE HEADER BYTES\nINLINE 9\nXLINE 21\nSURVEY EXTENT\nINLINE 101 - 145\nXLINE 33 - 36", LINES),
    ("BINARY HEADER\nLINE NUMBER BYTES 5-8\nTRACE HEADER\nCDP BYTES 21-24", "cdp=21"),
]


@pytest.mark.parametrize(("text", "expected"), NAMED)
def test_positions_are_read(text, expected):
    assert positions_in(claims_of(text)) == set(expected.split())


NO_POSITIONS = [
    "   INLINE   XLINE   X        Y\n   181      201     456789   6712345",
    "INLINE SPACING 25\nCROSSLINE SPACING 25",
    "INLINE SPACING 25 M   XLINE SPACING 13 M",
    "INLINE INCREMENT: 1   CROSSLINE INCREMENT: 5",
    "INLINE BIN SIZE: 25   XLINE BIN SIZE: 17",
    "BIN SIZE: INLINE 25, XLINE 13",
    "BIN SIZE 25 X 25",
    "BINS: 25 (INLINE) X 13 (XLINE)",
    "INLINE 25 M, CROSSLINE 13 M",
    "INLINES 1-200, CROSSLINES 5-220",
    "INLINE: 101-145   XLINE: 21-75",
    "INLINE 101 TO 145\nCROSSLINE 21 TO 75",
    "INLINE RANGE: 189-192\nXLINE RANGE: 193-196",
    "INLINES: 101 - 104\nCROSSLINES: 201 - 230",
    "INLINE 101-104 STEP 1\nXLINE 201-204 STEP 1",
    "FIRST INLINE: 9   LAST INLINE: 21\nFIRST XLINE: 5   LAST XLINE: 25",
    "MIN INLINE 189 MAX INLINE 221",
    "NUMBER OF INLINES: 221\nNUMBER OF CROSSLINES: 201",
    "201 INLINES, 221 CROSSLINES",
    "INLINE COUNT 21   XLINE COUNT 25",
    "INLINE AZIMUTH 73   XLINE AZIMUTH 163",
    "INLINE DIRECTION 81 DEGREES",
    "INLINE 201",
    "LINE: 21   CDP: 101-500   SP: 17-217",
    "SHOTPOINTS 1 - 197",
    "OFFSETS 37-237",
    "CDP FOLD 21",
    "CORNER 1: INLINE 9 XLINE 21 X 450000.0 Y 6780000.0",
    "ORIGIN: INLINE 189, XLINE 193",
    "GRID CORNERS\nINLINE 9 XLINE 21\nINLINE 9 XLINE 221",
    "INLINE   XLINE   X   Y\n9   21   450000   6780000",
    "INLINE   XLINE\n9   21",
    "WELL LOCATION: INLINE 145, XLINE 77",
    "WELL A-1 AT INLINE 201 CROSSLINE 85",
    "CORNER POSITIONS\nIL 101 XL 201\nIL 101 XL 235",
    "240 BYTE TRACE HEADERS, 3200 BYTE TEXT HEADER, 4 BYTE SAMPLES",
    "INLINE AND CROSSLINE ARE 4 BYTE INTEGERS",
    "X AND Y ARE 32 BIT",
    "TRACE LENGTH 201 BYTES",
    "TRACE SEQUENCE NUMBER BYTES 1-4",
    "SAIL LINE BYTES 9-12",
    "RECEIVER LINE BYTES 189-192",
    "INLINE OFFSET BYTES 201-204",
    "INLINE DIP BYTES 201-204",
    "INLINE BYTE 241",
    "INLINE BYTE 239",
    "LINE NUMBER BYTES 3205-3208",
    "BYTES 189-192: NOT THE INLINE",
    "BYTES 189-196 ARE NOT USED FOR INLINE AND CROSSLINE",
    "BYTES 21-24: INLINE*10000+XLINE",
    "CDP = INLINE * 1000 + XLINE  BYTES 21-24",
    "TRACE NUMBER IN LINE: BYTES 1-4",
    "OFFSET BIN NUMBER BYTES 25-28",
    "I/X bytes: 4",
    "FX DECON 5 X 9 TRACES",
    "TRACE MIX: INLINE 5, CROSSLINE 9",
    "SMOOTHING 21 INLINE BY 9 CROSSLINE",
]


@pytest.mark.parametrize("heading", ["", "TRACE HEADER BYTES\nWATER DEPTH 61-64\n\n"])
@pytest.mark.parametrize("text", NO_POSITIONS)
def test_other_numbers_name_no_byte(heading, text):
    assert positions_in(claims_of(heading + text)) == set()


@pytest.mark.parametrize("text", ["LINE 189", "NEAR OFFSET 37", "INLINE BIN 25   XLINE BIN 13"])
def test_doubtful_numbers_need_a_heading(text):
    assert positions_in(claims_of(text)) == set()


@pytest.mark.parametrize("number", ["C{:02d}", "C{:2d} ", "C{} ", "C{:02d}: ", "C ", "", "{:02d} ", "c{:02d}  "])
def test_a_card_number_is_no_byte(number):
    lines = [*["-"] * 7, "TRACE HEADER BYTES", "INLINE 189", "CROSSLINE 193", "181-184 CDP X", "185-188 CDP Y"]
    text = "\n".join(number.format(count) + line for count, line in enumerate(lines, start=1))
    assert positions_in(read_text_claims(text)) == set(ALL_FOUR.split())


def test_the_layout_stanza_of_rev_2_is_read_across_cards():
    stanza = (
        '((SEG:Layout:text/xml))<segy-layout name="own"><entry name="iline" byte="9" type="int4"/>'
        '<entry name="xline" byte="21" type="int2"/><entry name="cdp_x" byte="73" type="ieee32"/>'
        '<entry name="cdp_y" byte="239" type="int4"/>'
        '<extension name="SEG00001"><entry name="cdp_x" byte="161" type="ieee64"/></extension></segy-layout>'
    )
    text = "\n".join(stanza[start : start + 80] for start in range(0, len(stanza), 80))
    assert positions_in(read_text_claims(text)) == {"inline=9", "crossline=21:i2", "x=73:f4"}
