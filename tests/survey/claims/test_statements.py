"""What a text header says of the sample axis, of units and of the kind of survey."""

import pytest

from tests.support.text_claims import claims_of

# The text, and the unit if it gives one.
IN_DEPTH = [
    ("DOMAIN: DEPTH", None),
    ("DATA DOMAIN = DEPTH (METRES)", "m"),
    ("Z DOMAIN.......DEPTH\nZ UNIT.......FT", "ft"),
    ("DEPTH DOMAIN, FEET", "ft"),
    ("VERTICAL AXIS: TVDSS IN M", "m"),
    ("VERTICAL UNITS: FEET", "ft"),
    ("SAMPLE UNIT: M", "m"),
    ("DEPTH (M) MIN: 1500 MAX: 1576\nDEPTH INCREMENT (M): 4", "m"),
    ("Depth min: -4000.00 max: 0.00 delta: 4000.00", None),
    ("INTERVAL VELOCITY\nZ STEP 10 METRES", "m"),
    ("PSDM FULL STACK\nDOMAIN: DEPTH\nSAMPLE INTERVAL: 5 M   MAXIMUM DEPTH: 95 M", "m"),
    ("SAMPLE INTERVAL 20 FT", "ft"),
    ("SAMPLE RATE: 5M", "m"),
    ("DEPTH STEP 5 M", "m"),
    ("DEPTH SAMPLING: 10 FEET", "ft"),
    ("DEPTH RANGE 0 - 6000 M", "m"),
    ("DZ = 12.5 M", "m"),
    ("KIRCHHOFF PSDM STACK IN DEPTH", None),
    ("PSDM STACK (DEPTH)", None),
    ("FINAL DEPTH VOLUME\nUNITS: FEET", "ft"),
    ("Depth survey: 1 SEG-Y millisec = 1 meter", "m"),
    ("DEPTH IN METRES", "m"),
    ("DEPTH 0-5000 M STEP 5 M", "m"),
    ("START DEPTH 0 M END DEPTH 4000 M", "m"),
    ("5 M SAMPLE INTERVAL", "m"),
    ("DEPTH CUBE, METRES", "m"),
    ("DATA TYPE: DEPTH", None),
    ("SAMPLES ARE DEPTHS IN METRES", "m"),
    ("PSTM STACK CONVERTED TO DEPTH", None),
    ("PSTM STACK\nTIME TO DEPTH CONVERSION USING WELL VELOCITIES", None),
    ("CONVERTED TO DEPTH USING WELL TOPS", None),
    ("WELL-TIED DEPTH VOLUME", None),
    ("DEPTH VOLUME, DATUM MSL", None),
    ("DEPTH CONVERTED PSTM\nDEPTH UNITS: FEET", "ft"),
    ("RECORD LENGTH 6 S   SAMPLE RATE 2 MS\nPSDM\nOUTPUT SAMPLE INTERVAL 5 M", "m"),
    ("WATER DEPTH 300 M\nDOMAIN: DEPTH\nSAMPLE INTERVAL 16 FT\nCOORDINATES IN METRES", "ft"),
    ("1. PSDM\n2. CONVERT TO TIME\n3. RADON\n4. CONVERT TO DEPTH", None),
    ("DOMAIN (TIME/DEPTH): DEPTH", None),
    ("VELOCITY MODEL IN DEPTH, M/S", None),
    ("SAMPLE INTERVAL 5 M   WATER DEPTH 300 FT", "m"),
    ("PSDM IN DEPTH   DATUM: MEAN SEA LEVEL", None),
]
IN_TIME = [
    "KIRCHHOFF PSTM STACK\nMIGRATION VELOCITIES DERIVED FROM 2012 PSDM MODEL",
    "REPROCESSED BY DEPTH IMAGING SERVICES LTD\nPOST STACK TIME MIGRATION",
    "PSTM STACK\nDEPTH VELOCITY MODEL USED FOR RAY TRACING",
    "DOMAIN: TIME",
    "PSDM FULL STACK SCALED TO TIME\nWATER DEPTH 310 M\nSAMPLE INTERVAL: 4 MS",
    "PSDM scaled to time",
    "PSDM STACK IN TIME",
    "PSDM STACK (TWT)",
    "DEPTH MIGRATED, STRETCHED BACK TO TIME",
    "DEPTH TO TIME CONVERSION",
    "DEPTH-TO-TIME CONVERTED PSDM",
    "KIRCHHOFF PSDM, DEPTH STEP 5 M, MAXIMUM DEPTH 8000 M\nCONVERTED TO TIME",
    "PSDM, OUTPUT IN TIME DOMAIN",
    "FINAL PSTM STACK",
    "PSTM STACK, NO CONVERSION TO DEPTH",
    "PSTM STACK, NOT YET STRETCHED TO DEPTH",
    "PSTM STACK TO BE CONVERTED TO DEPTH",
    "Time min: -4002.00 max: 2.00 delta: 4004.00",
    "VERTICAL UNITS: MS",
    "SOURCE DEPTH 6 M   CABLE DEPTH 8 M   SAMPLE RATE 2 MS",
    "SAMPLE INTERVAL 4 MS\nSUITABLE FOR DEPTH CONVERSION",
    "SAMPLE INTERVAL 4 MS\nTARGET AT 2500 M TVDSS",
    "DOMAIN: TIME\nDEPTH STEP 5 M",
    "TIME DOMAIN\nSEE ALSO THE DEPTH VOLUME",
]
NOT_IN_DEPTH = [
    "WELL MARKERS CONVERTED TO DEPTH",
    "DEPTH CONVERSION OF THE SEA BED",
    "WATER DEPTH 310 M",
    "WATER DEPTH RANGE: 100 - 300 M",
    "WATER DEPTH MIN: 100 M MAX: 300 M",
    "MAX WATER DEPTH (M): 300",
    "WATER BOTTOM DEPTH IN METRES: BYTES 61-64",
    "DEPTH OF WATER: 100 M",
    "SEABED DEPTH MIN 80 M MAX 120 M",
    "SOURCE: AIRGUN\nDEPTH: 6 M",
    "STREAMER\nLENGTH 6000 M   DEPTH 8 M   INTERVAL 12.5 M",
    "STREAMER\nDEPTH 8 M   SPACING 100 M",
    "SHOT HOLES DRILLED TO DEPTH 20 M",
    "CHARGE 2 KG   DEPTH RANGE 10-20 M",
    "MAX DEPTH 120 M",
    "VOLUME 3000 CU IN DEPTH 6 M",
    "FINAL STACK       DEPTH:",
    "SAMPLE INTERVAL 4 MS\nMIGRATION APERTURE INCREASES IN DEPTH",
    "SAMPLE INTERVAL 4 MS\nREFERENCE DEPTH: 0 M TVDSS",
    "SAMPLE INTERVAL 4 MS\nTD 3200 M TVD",
    "COMMON DEPTH POINT STACK",
    "DEPTH POINT INTERVAL 25 M",
    "GROUP INTERVAL 12.5 M   SHOT INTERVAL 25 M",
    "SPATIAL SAMPLE INTERVAL 12.5 M",
    "CDP SAMPLING 25 M",
    "SAMPLE INTERVAL 4 MS\nMAXIMUM DEPTH 310 M",
    "SAMPLE INTERVAL 4 MS\nVELOCITIES CONVERTED TO DEPTH FOR RAY TRACING",
    "SAMPLE INTERVAL 4 MS\nVELOCITY MODEL BUILT IN DEPTH",
    "VERTICAL DATUM: MSL, 0 M",
    "VERTICAL RESOLUTION 10 M",
    "ELEVATIONS AND DEPTHS IN METRES",
    "DEPTH UNITS: METRES",
    "Z UNITS: METERS (ELEVATION)",
    "X, Y, Z UNITS: METRES",
    "Trace start time/depth : bytes 109-110",
    "DOMAIN: TIME/DEPTH",
    "NOT CONVERTED TO DEPTH",
    "NO DEPTH CONVERSION APPLIED",
    "THIS IS NOT A DEPTH VOLUME",
    "TIME-DEPTH CURVE FROM WELL A-1",
    "PROCESSED BY IN-DEPTH GEOPHYSICAL",
    "INPUT TO DEPTH MIGRATION",
    "INPUT TO DEPTH IMAGING",
    "SAMPLE RATE 4 M SEC",
    "SAMPLE RATE 4 M.S.",
    "SAMPLE RATE 4 M/S",
    "REPLACEMENT VELOCITY 2000 M/S",
]


@pytest.mark.parametrize(("text", "unit"), IN_DEPTH)
def test_depth_is_noticed(text, unit):
    claims = claims_of(text)
    assert (claims.is_depth, claims.depth_unit) == (True, unit)


@pytest.mark.parametrize("text", IN_TIME)
def test_time_is_noticed(text):
    claims = claims_of(text)
    assert (claims.is_depth, claims.depth_unit, claims.hints_at_depth) == (False, None, False)


@pytest.mark.parametrize("text", NOT_IN_DEPTH)
def test_other_depths_make_no_depth_cube(text):
    assert not claims_of(text).is_depth


@pytest.mark.parametrize(
    ("text", "is_hinted"),
    [
        ("KIRCHHOFF PSDM FULL STACK", True),
        ("PRE-STACK DEPTH MIGRATION\nWATER DEPTH 300 M", True),
        ("PSDM BEFORE CONVERSION TO TIME", True),
        ("REVERSE TIME MIGRATION", True),
        ("DEPTH VELOCITY MODEL", True),
        ("VELOCITY MODEL (DEPTH)", True),
        ("SOURCE DEPTH AND WATER VELOCITY FROM THE LOGS", False),
        ("RECORDING: SAMPLE RATE 2 MS\nPSDM", True),
        ("ACQUISITION\nSAMPLE RATE 2 MS   RECORD LENGTH 8 S\nPROCESSING\nKIRCHHOFF PSDM", True),
        ("DOMAIN: DEPTH\nDOMAIN: TIME", True),
        ("WATER DEPTH 300 M", False),
        ("", False),
    ],
)
def test_an_open_domain_may_hint_at_depth(text, is_hinted):
    claims = claims_of(text)
    assert (claims.is_depth, claims.hints_at_depth) == (None, is_hinted)


INTERVALS = [
    ("SAMPLE INTERVAL: 4 MS", [(4, "ms")]),
    ("SAMPLE RATE..........2MS", [(2, "ms")]),
    ("SAMPLE INTERVAL (MS): 0.5", [(0.5, "ms")]),
    ("SAMPLE INTERVAL 2000 MICROSECONDS", [(2, "ms")]),
    ("SAMPLE INTERVAL (USEC) = 250", [(0.25, "ms")]),
    ("SAMPLE INTERVAL 4,000 US", []),
    ("DT = 0.004 S", [(4, "ms")]),
    ("SAMPLE RATE .002 SEC", [(2, "ms")]),
    ("4 MS SAMPLE RATE", [(4, "ms")]),
    ("4 MS SAMPLE RATE, 6 S RECORDS", [(4, "ms")]),
    ("SAMPLE RATE 2 MS\nRESAMPLED TO 4 MS", [(2, "ms"), (4, "ms")]),
    ("RESAMPLE FROM 2 MS TO 4 MS", [(4, "ms")]),
    ("FIRST SAMPLE: 8 MS, LAST SAMPLE: 1400 MS, SAMPLE INTERVAL: 4 MS", [(4, "ms")]),
    ("TIME RANGE 0-6000 MS, STEP 4 MS", [(4, "ms")]),
    ("SAMPLE INTERVAL 12,5 M", [(12.5, "m")]),
    ("DEPTH STEP: 20 FT", [(20, "ft")]),
    ("DEPTH INCREMENT (M): 4", [(4, "m")]),
    ("SAMPLE INTERVAL 5000 MM", [(5, "m")]),
    ("SAMPLE INTERVAL 4000", []),
    ("SAMPLE INTERVAL 4000   SAMPLES/TRACE 1500", []),
    ("SAMPLE INTERVAL      RECORD LENGTH 6000 MS", []),
    ("SAMPLE INTERVAL (US): BYTES 117-118", []),
    ("SAMPLE INTERVAL (US)   117-118", []),
    ("SAMPLE RATE 500 HZ", []),
    ("SHOT INTERVAL 25 M   GROUP INTERVAL 12.5 M", []),
    ("SHOT TIME INTERVAL 10 S", []),
    ("INLINE STEP 25 M", []),
]


@pytest.mark.parametrize(("text", "expected"), INTERVALS)
def test_intervals_are_read(text, expected):
    assert list(claims_of(text).intervals) == expected


COORDINATE_UNITS = [
    ("COORDINATE UNITS: US SURVEY FEET", "ft"),
    ("COORDINATES IN METRES", "m"),
    ("COORDINATES ARE IN FEET", "ft"),
    ("X/Y UNITS = FT", "ft"),
    ("XY UNIT.......METERS", "m"),
    ("MEASUREMENT SYSTEM: FEET", "ft"),
    ("MEASUREMENT SYSTEM (1=METERS, 2=FEET): 2", "ft"),
    ("UNITS: FEET", "ft"),
    ("ALL UNITS ARE FEET", "ft"),
    ("ALL DISTANCES IN FEET", "ft"),
    ("PROJECTION: NAD27 TEXAS SOUTH CENTRAL (FEET)", "ft"),
    ("CRS: NAD83 / Louisiana South (ftUS)", "ft"),
    ("STATE PLANE WYOMING EAST CENTRAL, US FEET", "ft"),
    ("UTM ZONE 31N, METRES", "m"),
    ("CDP X (FEET): BYTES 181-184", "ft"),
    ("CDP X: BYTES 181-184 (FEET)", "ft"),
    ("BIN SIZE 110 X 110 FT", "ft"),
    ("BIN SIZE: 82.5' X 82.5'", "ft"),
    ("BIN SIZE 25 M X 25 M\nCOORDINATES IN FEET", "ft"),
    ("COORDINATES IN METRES, DEPTHS IN FEET", "m"),
    ("COORDINATE UNITS: METRES   ELEVATION UNITS: FEET", "m"),
    ("COORDINATES IN FEET, NOT METRES", "ft"),
    ("COORDINATES CONVERTED FROM FEET TO METRES", "m"),
    ("COORDINATES IN FEET\nCOORDINATES IN METRES", None),
    ("MEASUREMENT SYSTEM (1=METERS, 2=FEET)", None),
    ("MAP PROJECTION      ZONE ID      COORDINATE UNITS", None),
    ("WATER DEPTH 300 FT", None),
    ("DATUM 6500 FT   REPLACEMENT VELOCITY 9000 FT/S", None),
    ("GROUP INTERVAL 110 FT", None),
    ("DEPTH UNITS: FEET", None),
    ("ELEVATION UNITS: FEET", None),
    ("VELOCITY UNITS: FT/S", None),
    ("UNITS: FEET/SECOND", None),
    ("UNITS: M/S", None),
    ("DOMAIN: DEPTH   UNITS: FEET", None),
    ("PROJECTION: UTM 15N   KB 85 FT", None),
    ("UTM ZONE 50 M", None),
]


@pytest.mark.parametrize(("text", "unit"), COORDINATE_UNITS)
def test_the_unit_of_coordinates_is_read(text, unit):
    assert claims_of(text).coordinate_unit == unit


DIMENSIONS = [
    ("2D SEISMIC SURVEY\nLINE 8812   FINAL MIGRATION", 2),
    ("2-D LINE 12", 2),
    ("Name: line 7 Type: 2D seismic", 2),
    ("SURVEY TYPE: 2D", 2),
    ("2D MARINE", 2),
    ("ARBITRARY LINE FROM THE NORTH 3D SURVEY", 2),
    ("2D LINE EXTRACTED FROM 3D VOLUME", 2),
    ("3D SEISMIC SURVEY", 3),
    ("PROJECT: NORTH FLANK 3D", 3),
    ("3D PSTM STACK", 3),
    ("3-D FINAL MIGRATION", 3),
    ("SURVEY: NORTH 3D\n2D SRME\n2D FK FILTER", 3),
    ("SURVEY: NORTH 3D\nTIED TO 2D LINES OF 1988", 3),
    ("2D SRME", None),
    ("2D ANTI-ALIAS FILTER", None),
    ("VELOCITIES FROM 2D LINES", None),
    ("2D/3D:", None),
    ("2D,3D,SWATH:", None),
    ("3D INLINE NUMBER BYTES 189-192", None),
    ("BLOCK 15/2D", None),
    ("WELL 34/10-2D", None),
    ("2D SURVEY\n3D SURVEY", None),
]


@pytest.mark.parametrize(("text", "dimensions"), DIMENSIONS)
def test_2d_and_3d_are_told_apart(text, dimensions):
    assert claims_of(text).dimensions == dimensions


KINDS = [
    ("CDP GATHERS", True),
    ("NMO CORRECTED CMP GATHERS", True),
    ("PRE-STACK TIME MIGRATED GATHERS", True),
    ("DATA TYPE: PRESTACK", True),
    ("RAW SHOT RECORDS", True),
    ("UNSTACKED DATA", True),
    ("PRODUCT: PSTM GATHERS\nVELOCITIES PICKED ON STACKS", True),
    ("CDP GATHERS\nSTACKING VELOCITIES APPLIED", True),
    ("CDP GATHERS, READY FOR STACK", True),
    ("FINAL STACK", False),
    ("POST-STACK MIGRATION", False),
    ("PRE-STACK TIME MIGRATION, FULL STACK", False),
    ("NEAR ANGLE STACK", False),
    ("SORT TO CDP GATHERS\nNMO\nSTACK", False),
    ("DATA TYPE: FAR STACK\nCDP GATHERS", False),
    ("STACK OF PSTM GATHERS", None),
    ("PRE-STACK TIME MIGRATION", None),
    ("PRESTACK DEPTH MIGRATION", None),
    ("PRE-STACK KIRCHHOFF MIGRATION", None),
    ("VERTICAL STACK 4", None),
    ("INPUT: CDP GATHERS", None),
    ("RADON ON CDP GATHERS", None),
    ("VELOCITY ANALYSIS ON STACK PANELS", None),
    ("CDP GATHERS\nSTACK", None),
]


@pytest.mark.parametrize(("text", "is_gathers"), KINDS)
def test_gathers_and_stacks_are_told_apart(text, is_gathers):
    assert claims_of(text).is_gathers is is_gathers
