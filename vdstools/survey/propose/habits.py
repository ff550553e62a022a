"""Where writers put things in the trace header. A new writer's habit is a row here."""

STANDARD_LINES = (189, 193)

KNOWN_LINES = {
    (9, 21): "Petrel, OpendTect and most rev 0 writers",
    (5, 21): "Petrel",
    (17, 25): "Kingdom",
    (9, 13): "Canadian workstations",
    (17, 13): "Teapot Dome",
    (17, 21): "rev 0 writers",
    (181, 185): "rev 0 writers",
    (185, 189): "rev 0 writers",
    (189, 21): "rev 1 writers",
    (221, 21): "some contractors",
    (221, 225): "some contractors",
}
"""The first bytes of inline and crossline, and who is known to put them there."""

USUAL_INLINES = (189, 9, 5, 17, 221, 181)
USUAL_CROSSLINES = (193, 21, 13, 25, 225, 185)

RECORDING_PAIRS = ((9, 13), (13, 17), (21, 25))
"""Field tapes and CDP gathers number their traces with these, lower byte first. Alone they are no sign of a grid."""

RECORDING_BYTES = (9, 13, 17)
"""The numbers of the field record, the channel and the shot point."""

COUNTERS = (1, 5, 13, 25)
"""The standard has these count the traces of a line, a file, a record and an ensemble."""

NUMBERING_BYTES = (*range(1, 29, 4), *range(181, 241, 4))
"""Line numbers stand here unless the text header or the coordinates show otherwise."""

KNOWN_COORDINATES = (189, 193, 197, 201, 205)
"""The first byte of X, with Y after it, besides the standard's three pairs."""
