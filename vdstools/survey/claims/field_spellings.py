"""How text headers spell the fields of the trace header, their types and their places. A new spelling goes here.

The meanings are plain strings, since an enumeration takes longer to define than a header takes to read.
"""

from vdstools.survey.claims.model import Role
from vdstools.survey.claims.words import Phrasebook

# Words that name a field.
INLINE = "inline"
CROSSLINE = "crossline"
LINE = "line"
"""The inline, unless something is called that outright."""
TRACE = "trace"
"""The crossline, if an inline is named and nothing is called crossline outright."""
FIELD_RECORD = "field record"
OFFSET = "offset"
SCALAR = "scalar"
X = "x"
Y = "y"
LATITUDE = "latitude"
LONGITUDE = "longitude"
# These say whose coordinate is meant, or by themselves name a number.
CDP = "cdp"
BIN = "bin"
SOURCE = "source"
RECEIVER = "receiver"
OTHER = "other"
"""Makes a label that of a field without a role, as in "CDP FOLD"."""
NEGATION = "negation"

# Words that qualify a label.
COORDINATE = "coordinate"
FORMER = "former"
"""The field counts only if no other is named for its role."""
EXTENT = "extent"
"""The numbers nearby are values."""
GRID = "grid"
"""The numbers of this line and the next ones are places in the survey."""
START = "start"
"""Begins values as often as bytes."""
FILLER = "filler"

# Words that qualify a number.
BYTE = "byte"
HEADING = "heading"
"""Suggests that the numbers of this line and the next ones are bytes."""
TRACE_HEADER = "trace header"
BINARY_HEADER = "binary header"
FROM_ZERO = "from zero"
LENGTH = "length"
UNIT = "unit"
AND = "and"

TYPES = {
    # A type is its kind, its width, or both. A plain float may be IBM or IEEE.
    "integer": "int, integer, integers, signed, fixed point, ibm integer, ibm int",
    "integer 2": "i 2, 2 i, i * 2, i 16, int 2, int 16, int * 2, integer 2, integer * 2, short, short int",
    "integer 4": "i 4, 4 i, i * 4, i 32, int 4, int 32, int * 4, integer 4, integer * 4, long int, long integer",
    "integer 8": "i 8, 8 i, i * 8, i 64, int 8, int 64, integer * 8",
    "unsigned": "unsigned, uint",
    "unsigned 2": "u 2, uint 2, uint 16, ushort",
    "unsigned 4": "u 4, uint 4, uint 32",
    "float": "float, floats, floating, floating point, real, flt, fp",
    "float 4": "r 4, 4 r, r * 4, f 4, 4 f, real 4, real * 4, real 32, float 4, float 32, f 32",
    "ibm": "ibm, ibm 32, ibm fp",
    "ieee": "ieee, ieee 32, ieee 754",
    "ieee 8": "double, r 8, 8 r, r * 8, f 8, real * 8, float 64, ieee 64",
    "any 2": "2 byte, 2 bytes, 2 b, two byte, two bytes, 16 bit, 16 bits",
    "any 4": "4 byte, 4 bytes, 4 b, four byte, four bytes, 32 bit, 32 bits",
    "any 8": "8 byte, 8 bytes, 64 bit, 64 bits",
}

_WORDS = {
    INLINE: (
        "in line, in lines, i line, i lines, il, ils, inl, iln, inln, ilin, i / l, sub line, sub lines, 3 d line, "
        "line 3 d, inline no, iline no, inline number, inline num, il no"
    ),
    CROSSLINE: (
        "cross line, cross lines, x line, x lines, xl, xls, xln, xlin, x / l, crl, cr line, crs line, xsl, xing line, "
        "3 d trace, trace 3 d, xline no, crossline no, crossline number, xline number, xline num, xl no"
    ),
    LINE: "line, lines, line no, track, row",
    TRACE: "trace, traces, trc, trace no, column, col",
    FIELD_RECORD: "ffid, fldr, field record, field file, field rec, record number, record no, shot record, file number",
    OFFSET: (
        "offset, offsets, offs, offset distance, source receiver offset, source to receiver offset, "
        "shot receiver offset, source receiver distance, source to receiver distance, source / receiver offset"
    ),
    SCALAR: "scalar, scaler, scalars, scale, scale factor, scaling factor, scalco, source group scalar, multiplier",
    X: "x, easting, eastings, east, utm e",
    Y: "y, northing, northings, north, utm n",
    LATITUDE: "latitude, lat",
    LONGITUDE: "longitude, long, lon",
    CDP: "cdp, cmp, crp, cdps, ensemble, mid point, depth point, common depth point, common mid point",
    BIN: "bin, cell",
    SOURCE: "source, shot, src, sou, sht, sp, spn, shot point, shot pt, shot points, source point, esp, vp",
    RECEIVER: "receiver, rec, rcv, rcvr, recv, group, grp, geophone, detector",
    OTHER: (
        "fold, elevation, elevations, elev, depth, static, statics, datum, time, velocity, azimuth, angle, dip, "
        "channel, chan, name, type, code, unit, units, flag, mute, sample, samples, delay, water, date, job, reel, "
        "trace sequence, trace seq, trace sequential, trace counter, trace id, trace identification, tracl, tracr, "
        "sail line, source line, shot line, receiver line, rec line, swath, cable, streamer, gun, unused, "
        "spare, byte order, bytes / sample, bytes per sample, bytes / trace, bytes per trace, text header, "
        "textual header, ebcdic header, within cdp, within ensemble, within record, within gather, "
        "within field record, number in line, no in line, trace in line, traces in line, sequence in line, class, "
        "plane, offset bin"
    ),
    COORDINATE: "coordinate, coordinates, coord, coords, co ordinate, co ordinates, co ord, co ords, coor, utm",
    NEGATION: "not, no longer, never, ignore",
    FORMER: (
        "original, orig, old, former, previous, legacy, vintage, index, copy, duplicate, relative, local, before, "
        "prior, pre merge, stale, obsolete, superseded"
    ),
    GRID: "corner, corners, origin, extent, extents, limits, well, wells",
    EXTENT: (
        "range, ranges, first, last, min, max, minimum, maximum, increment, increments, incr, inc, step, steps, "
        "spacing, interval, intervals, size, dimension, dimensions, total, count, number of, no of, no . of, delta, "
        "direction, bearing, distance, every, aperture, between, bins, mix, smoothing, radius, window"
    ),
    START: "start, starting, starts, from, begin",
    FILLER: (
        "number, numbers, no, nos, nr, num, nbr, id, the, of, for, in, is, are, at, as, to, be, stored, held, holds, "
        "contains, contain, written, found, located, value, values, field, fields, format, key, keys, centre, center, "
        "3 d, 2 d, sequence, seq, sequential, scaled, applied, all, final, grid, map, new, nearest, point, segy, "
        "seg y, rev 0, rev 1, rev 2, standard, within line, within inline, within the line, per line, along line, "
        "x 10, x 100, x 1000, * 10, * 100, * 1000, x 10000, * 10000, * 100000, by 10, by 100, by 1000, "
        "/ 100, end, @"
    ),
    BYTE: (
        "byte, bytes, byt, start byte, starting byte, first byte, byte offset, byte offsets, byte loc, byte pos, "
        "byte location, byte position, byte range, bytes range, byte start, trace byte, trace bytes"
    ),
    HEADING: (
        "header, headers, hdr, hdrs, location, locations, loc, locs, position, positions, pos, word, mapping, "
        "load, loading"
    ),
    TRACE_HEADER: "trace header, trace headers, trace hdr, trc hdr",
    BINARY_HEADER: "binary header, binary file header, reel header, line header, bin hdr",
    FROM_ZERO: "0 based, zero based, 0 indexed, zero indexed, from zero, counted from 0, counting from 0",
    LENGTH: "length, len, width, number of bytes, no of bytes, no . of bytes, nbytes",
    UNIT: "m, metres, meters, metre, meter, ft, feet, km, cm, dm, ms, hz, deg, degrees, %",
    AND: "and, &, or, also, /, +",
}

PHRASEBOOK = Phrasebook(_WORDS | TYPES)

STEP_WORDS = frozenset({"step", "inc", "incr", "increment"})
"""What follows a range of values, and no range of bytes."""
RANGE_WORDS = frozenset({"-", "to", "thru", "through", "..", "end", "~", "\N{EN DASH}"})
"""What stands between the two ends of a range."""

KEY_ROLES = {INLINE: Role.INLINE, CROSSLINE: Role.CROSSLINE, FIELD_RECORD: Role.FIELD_RECORD, OFFSET: Role.OFFSET}
OWNER_ROLES = {CDP: Role.CDP, SOURCE: Role.SHOT_POINT}
"""What the name of an owner stands for by itself."""
LOOSE_ROLES = {LINE: Role.INLINE, TRACE: Role.CROSSLINE, BIN: Role.CROSSLINE}
AXIS_ROLES = {X: Role.X, Y: Role.Y, LATITUDE: Role.LATITUDE, LONGITUDE: Role.LONGITUDE}
OWNED_AXIS_ROLES = {
    (SOURCE, X): Role.SOURCE_X,
    (SOURCE, Y): Role.SOURCE_Y,
    (RECEIVER, X): Role.RECEIVER_X,
    (RECEIVER, Y): Role.RECEIVER_Y,
}

LAYOUT_ROLES = {
    "iline": Role.INLINE,
    "xline": Role.CROSSLINE,
    "cdp": Role.CDP,
    "sp": Role.SHOT_POINT,
    "espnum": Role.SHOT_POINT,
    "ffid": Role.FIELD_RECORD,
    "offset": Role.OFFSET,
    "cdp_x": Role.X,
    "cdp_y": Role.Y,
    "sht_x": Role.SOURCE_X,
    "sht_y": Role.SOURCE_Y,
    "rec_x": Role.RECEIVER_X,
    "rec_y": Role.RECEIVER_Y,
    "co_scal": Role.COORDINATE_SCALAR,
}
"""The names of the Layout stanza of rev 2. Of two names for one role, the likelier stands first."""
LAYOUT_TYPES = {
    "int2": "i2",
    "int4": "i4",
    "int8": "i8",
    "uint2": "u2",
    "uint4": "u4",
    "coor4": "i4",
    "spnum4": "i4",
    "ibmfp": "ibm",
    "ieee32": "f4",
    "ieee64": "f8",
}
