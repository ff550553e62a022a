"""Small faults deep in a file, which a sample of its headers is likely to miss.

Each function changes the headers of a few traces from `trace` on. The delivery's truth then no longer holds.
"""

import dataclasses

import numpy as np

_HEADER_BYTES = 240
_DEPTH = 0.4137  # Of the way through the file. No round number, where a sample would look first.


def nothing(headers, trace):
    pass


def repeated_header(headers, trace):
    headers[trace] = headers[trace - 1]


def swapped_headers(headers, trace):
    headers[[trace, trace + 1]] = headers[[trace + 1, trace]]


def slipped_headers(headers, trace):
    """One header is lost, and a later one comes twice."""
    headers[trace : trace + 2] = headers[trace + 1 : trace + 3].copy()


def blank_header(headers, trace):
    """Only the count and the interval of the samples remain."""
    headers[trace, :114] = 0
    headers[trace, 118:] = 0


def other_delay(headers, trace):
    headers[trace, 108:110] = 1


def other_coordinate_scalar(headers, trace):
    headers[trace, 70:72] = 0


BLEMISHES = (
    nothing,
    repeated_header,
    swapped_headers,
    slipped_headers,
    blank_header,
    other_delay,
    other_coordinate_scalar,
)


def blemished(delivery, blemish):
    """The delivery with this fault in it."""
    data = np.frombuffer(delivery.data, np.uint8).copy()
    count = len(delivery.trace_starts)
    traces = data[delivery.trace_starts[0] :].reshape(count, -1)
    blemish(traces[:, :_HEADER_BYTES], int(_DEPTH * count))
    return dataclasses.replace(delivery, data=data.tobytes())
