"""How text headers speak of time and depth, of units, and of the kind of survey. A new spelling goes here.

The longest phrase wins, so "water depth" in one row keeps "depth" in another from being seen.
"""

from vdstools.survey.claims.words import Phrasebook

# What a statement is about.
DEPTH = "depth"
TIME = "time"
VERTICAL = "vertical"
"""The axis of the samples, whichever it is. Its unit tells."""
DOMAIN = "domain"
SAMPLE_INTERVAL = "sample interval"
SAMPLING = "sampling"
"""The sample interval if it is a time. A length may as well be a distance on the map."""
COORDINATES = "coordinates"
BIN_SIZE = "bin size"
UNITS = "units"

# What is said of it.
STEP = "step"
LIMIT = "limit"
RANGE = "range"
FILLER = "filler"

# Whole statements.
IN_DEPTH = "in depth"
IN_TIME = "in time"
TO_DEPTH = "to depth"
TO_TIME = "to time"
DEPTH_MIGRATION = "depth migration"
TIME_MIGRATION = "time migration"
TWO_D = "2D"
THREE_D = "3D"
ARBITRARY_LINE = "arbitrary line"
GATHERS = "gathers"
PRESTACK = "prestack"
STACK = "stack"

# Words that say what a line is about.
PRODUCT = "product"
"""The file itself."""
SURVEY = "survey"
DATA = "data"
"""What may follow 2D or 3D where that describes the file."""
RECORDING = "recording"
"""The data as they were before."""
IN_THE_FIELD = "in the field"
"""Things that have a depth or a height of their own."""
HORIZONTAL = "horizontal"
PROCESS = "process"
VELOCITY = "velocity"
NEGATION = "negation"
"""What follows is not true of the file."""
OTHER = "other"
"""Means nothing, though part of it would."""

UNIT_SIZES = {
    # By meaning: the unit that a claim has, and how many of it make one.
    "ms": ("ms", 1.0),
    "us": ("ms", 0.001),
    "s": ("ms", 1000.0),
    "m": ("m", 1.0),
    "mm": ("m", 0.001),
    "ft": ("ft", 1.0),
}
FOOT_MARK = "'"

_UNITS = {
    "ms": "ms, m . s, m sec, m secs, milli second, milli seconds, milli sec, millisecs, mils, mil",
    "us": (
        "us, u sec, u secs, \N{MICRO SIGN} s, \N{MICRO SIGN} sec, micro second, micro seconds, micro sec, micro secs, "
        "micros"
    ),
    "s": "s, sec, secs, second, seconds",
    "m": "m, metre, metres, meter, meters, mtr, mtrs, metric",
    "mm": "mm, millimetres, millimeters",
    "ft": (
        "ft, feet, foot, ft us, us ft, us feet, us foot, us survey feet, us survey foot, us survey ft, usft, imperial"
    ),
}

FIELD_GATHERS = (
    "shot records, field records, raw shots, shot gathers, shot gather, receiver gathers, receiver gather, "
    "node gathers, node gather"
)
"""The phrases of GATHERS that keep the traces of one shot or receiver together."""

_WORDS = {
    DEPTH: "depth, depths",
    TIME: "time",
    VERTICAL: "z, vertical, sample, samples, record length, trace length, data length",
    DOMAIN: (
        "domain, z axis, vertical axis, sample axis, vertical scale, z type, time / depth, depth / time, time or depth"
    ),
    SAMPLE_INTERVAL: (
        "sample interval, sample rate, sampling interval, sampling rate, sample int, samp int, samp rate, "
        "samp . int, samp . rate, sample period, sample spacing, sample internal, sample intvl, dz"
    ),
    SAMPLING: "sampling, sampled, resample, resampled, resampling, re sample, re sampled, si, sr, dt",
    COORDINATES: (
        "coordinate, coordinates, coord, coords, co ordinate, co ordinates, x / y, x y, x & y, x and y, cdp x, cdp y, "
        "easting, northing, eastings, northings, projection, crs, utm, state plane, spcs, epsg, measurement system, "
        "measurement unit, measurement units, unit of measure, units of measure, units of measurement, unit system, "
        "horizontal unit, horizontal units, linear unit, linear units, distance unit, distance units, distances, "
        "map unit, map units, grid unit, grid units, survey units, length unit, length units, all units, "
        "x / y / z, y / z, xyz"
    ),
    BIN_SIZE: (
        "bin, bins, bin size, bin dimension, bin dimensions, bin spacing, bin width, bin grid, cell size, grid size, "
        "grid spacing"
    ),
    UNITS: "unit, units, uom",
    STEP: "step, steps, step size, increment, incr, inc, interval, spacing, rate, @",
    LIMIT: "min, minimum, start, first, starts",
    RANGE: "max, maximum, range, last, end, extent",
    FILLER: (
        "of, in, is, are, at, to, from, the, every, with, value, values, a, an, been, yet, converted, "
        "conversion, scaled, stretched, from feet, from ft, from metres, from meters"
    ),
    NEGATION: (
        "not, no, non, never, without, before, prior to, input to, input for, ready for, to be, see, see also, tied to"
    ),
    VELOCITY: "velocity, velocities, interval velocity, interval velocities, model, horizons",
    IN_DEPTH: (
        "in depth, depth domain, tvdss, tvd, tvd ss, true vertical depth, depth volume, depth cube, depth stack, "
        "depth section, depth data, depth seismic, depth image, depth gathers, depth version, depth below, "
        "subsea depth, depth survey : 1 seg y millisec = 1"
    ),
    IN_TIME: (
        "in time, time domain, twt, twtt, two way time, two way travel time, two way traveltime, time volume, "
        "time cube, time stack, time section, time data, time version, time gathers, in twt, in two way time"
    ),
    TO_DEPTH: (
        "to depth, into depth, time to depth, depth converted, depth conversion, depth stretched, depth stretch, "
        "depth scaled, t 2 d, to tvdss, to the depth domain"
    ),
    TO_TIME: (
        "to time, into time, depth to time, time converted, time conversion, time stretched, time scaled, d 2 t, "
        "to twt, to two way time, to the time domain, depth to twt, to pseudo time, to vertical time"
    ),
    DEPTH_MIGRATION: (
        "psdm, pre sdm, apsdm, kpsdm, prsdm, posdm, kdm, rtm, reverse time migration, depth migration, "
        "depth migrated, depth mig, depth imaging, pre stack depth, prestack depth, post stack depth migration, "
        "to depth migration, in depth migration, to depth imaging, in depth imaging"
    ),
    TIME_MIGRATION: (
        "pstm, pre stm, apstm, kpstm, postm, time migration, time migrated, time mig, pre stack time, prestack time"
    ),
    TWO_D: "2 d, two dimensional, 2 dimensional",
    THREE_D: "3 d, three dimensional, 3 dimensional",
    ARBITRARY_LINE: (
        "arbitrary line, arbitrary lines, arb line, random line, random lines, arbitrary section, arbitrary traverse, "
        "arbitrary 2 d line, random 2 d line, composite line, random track"
    ),
    GATHERS: (
        f"gathers, gather, cigs, un stacked, not stacked, no stack, pre stack data, prestack data, {FIELD_GATHERS}"
    ),
    PRESTACK: "pre stack",
    STACK: "stack, stacks, stacked, post stack, stk, full stack",
    PRODUCT: (
        "product, data type, type of data, dataset, data set, content, contents, description, title, output, final, "
        "deliverable, this is, this file, file type, data description"
    ),
    SURVEY: "survey, surveys, project, area, prospect, name, type, geometry",
    DATA: (
        "seismic, seismics, data, line, lines, volume, cube, section, profile, marine, land, obc, obn, migration, "
        "migrated, kirchhoff, acquisition, reprocessing, regional, segy, seg y, merge, merged, cdp, cmp, shot, raw"
    ),
    RECORDING: "recording, recorded, acquired, field, original, input, instrument, instruments, segd, seg d",
    IN_THE_FIELD: (
        "water, source, sources, cable, cables, streamer, streamers, gun, guns, airgun, array, receiver, receivers, "
        "geophone, hydrophone, hole, charge, tow, well, wells, target, reservoir, sea bed, sea floor, bathymetry, "
        "weathering, elevation, elevations, height, datum, horizon, water depth, water depths, source depth, "
        "shot depth, cable depth, streamer depth, gun depth, receiver depth, hole depth, charge depth, tow depth, "
        "array depth, sensor depth, node depth, target depth, total depth, datum depth, bottom depth, holes, drilled"
    ),
    HORIZONTAL: (
        "spatial, spatially, lateral, horizontal, in line, cross line, x line, il, xl, offset, offsets, group, "
        "station, aperture, false easting, false northing, semi major, ellipsoid, spheroid"
    ),
    PROCESS: (
        "srme, fk, f k, fkk, fx, f x, fxy, dmo, radon, tau p, decon, deconvolution, filter, filtering, denoise, "
        "noise, demultiple, multiple, attenuation, interpolation, regularization, regularisation, statics, "
        "analysis, picking, picked, tomography, tomo, update, building, smoothing, sort, binning, flattening, "
        "conditioning, mute, qc, window, gate, agc"
    ),
    OTHER: (
        "ms / m, ms or m, ms / ft, t . m, cu in, cu . in, depth point, in depth analysis, in depth study, "
        "in depth geophysical, by depth imaging, depth imaging services, depth imaging group, depth imaging centre, "
        "depth imaging center, depth imaging ltd, depth imaging inc, well tied, well calibrated, well constrained, "
        "for depth conversion, for time to depth, prior to depth, prior to time, to depth of, to time zero, "
        "start time / depth, time slice, time break, shot time, date / time, date and time, first break, "
        "sample format, sample code, samples / trace, samples per trace, "
        "migration domain, velocity domain, frequency domain, offset domain, shot domain, public domain, "
        "from 3 d, from the 3 d, from a 3 d, from 2 d, 2 d / 3 d, 2 d or 3 d, 3 d inline, 3 d crossline, 3 d xline, "
        "3 d line number, 3 d iline, 3 d in line, 3 d cross line, inline 3 d, crossline 3 d, xline 3 d, iline 3 d, "
        "vertical stack, vertically stacked, diversity stack, stack power, stack fold, for stack, stack panels, "
        "pilot stack, qc stack, stacked traces, pre stack migration, prestack migration, per gather, / gather, "
        "within gather, gather number, vertical datum, vertical sum"
    ),
}

PHRASEBOOK = Phrasebook(_WORDS | _UNITS)

WEAK_DEPTHS = ("in depth", "tvd", "tvdss", "tvd ss", "true vertical depth", "depth below", "subsea depth")
"""The phrases of IN_DEPTH that are said of many things other than the samples."""
POINTS_ON_THE_MAP = ("cdp", "cmp", "shot", "line")
"""The words of DATA that make a sample interval after them a distance on the map."""
