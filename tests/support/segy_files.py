"""Building SEG-Y files for tests, with no code from vdstools."""

import struct

import numpy as np

WIDTHS = {1: 4, 2: 4, 3: 2, 4: 4, 5: 4, 6: 8, 7: 3, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 15: 3, 16: 1}
TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
SHORT_FIELDS = (29, 71, 89, 99, 105, 109, 111, 115, 117, 215)
BINARY_TYPES = {3269: "I", 3273: "d", 3297: "I", 3501: "B", 3502: "B", 3513: "Q", 3521: "Q", 3529: "i"}


def text_record(*lines, encoding="cp037"):
    return "".join(line.ljust(80) for line in lines).ljust(3200).encode(encoding)


def ibm_words(values):
    mantissa, exponent = np.frexp(np.abs(values).astype(float))
    power = -(-exponent // 4)
    fraction = np.ldexp(mantissa, exponent - 4 * power + 24).astype(np.uint32)
    return np.where(
        values == 0, 0, fraction | (power + 64).astype(np.uint32) << 24 | (values < 0).astype(np.uint32) << 31
    )


def encoded(values, code, order=">"):
    """Rows of bytes."""
    words = ibm_words(values).astype(f"{order}u4") if code == 1 else values.astype(order + TYPES[code])
    return np.ascontiguousarray(words).view(np.uint8)


def ramp(traces, samples):
    """Values that tell their trace and sample, and that IBM floats hold exactly."""
    return (np.arange(traces)[:, None] + 1 + np.arange(samples) / 256).astype(np.float32)


def grid(inlines, crosslines, *, offsets=None, keys=(189, 193), angle=30.0, coordinates=True):
    """Header columns of an inline-sorted survey with bins of 25 x 12.5 m for each line number."""
    axes = [inlines, crosslines, *([offsets] if offsets is not None else [])]
    inline, crossline, *rest = (each.ravel() for each in np.meshgrid(*map(np.array, axes), indexing="ij"))
    columns = {keys[0]: inline, keys[1]: crossline} | ({37: rest[0]} if rest else {})
    if coordinates:
        x, y = world(inline, crossline, angle)
        columns |= {71: np.full(len(x), -100), 181: np.rint(100 * x), 185: np.rint(100 * y)}
    return columns


def world(inline, crossline, angle=30.0):
    """Inlines run at `angle` degrees clockwise from north."""
    sine, cosine = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    return (
        450_000 + 12.5 * crossline * sine + 25 * inline * cosine,
        6_100_000 + 12.5 * crossline * cosine - 25 * inline * sine,
    )


def picked(columns, which):
    return {byte: values[which] if np.ndim(values) else values for byte, values in columns.items()}


def line(cdps, *, offsets=None):
    cdp = np.repeat(cdps, len(offsets or [0]))
    columns = {21: cdp, 71: np.full(len(cdp), -10), 181: 4_000_000 + 100 * cdp, 185: 60_000_000 + 75 * cdp}
    return columns | ({37: np.tile(offsets, len(cdps))} if offsets else {})


def shots(count=5, channels=8):
    """A spread that rolls along by two stations for each shot."""
    shot, channel = np.divmod(np.arange(count * channels), channels)
    source, receiver = 1000 + 50 * shot, 1100 + 50 * shot + 25 * channel
    columns = {9: 101 + shot, 17: 101 + shot, 13: channel + 1, 37: receiver - source, 21: (source + receiver) * 2 // 50}
    return columns | {73: 400_000 + source, 77: 6_000_000 + 0 * shot, 81: 400_000 + receiver, 85: 6_000_000 + 0 * shot}


def receiver_gathers(count=8, shots=5):
    """A fixed spread, sorted by station."""
    channel, shot = np.divmod(np.arange(count * shots), shots)
    source, receiver = 400_000 + 70 * shot, 401_000 + 25 * channel
    return {
        9: 101 + shot,
        13: channel + 1,
        37: receiver - source,
        73: source,
        77: 6_000_000,
        81: receiver,
        85: 6_000_000,
    }


def trace_headers(columns, samples, order=">", interval=4000):
    count = max(np.size(values) for values in columns.values())
    headers = np.zeros((count, 240), np.uint8)
    for key, values in ({115: samples & 0xFFFF, 117: interval} | columns).items():
        byte, kind = key if isinstance(key, tuple) else (key, "i2" if key in SHORT_FIELDS else "i4")
        column = np.broadcast_to(values, count)
        column = (column if kind[0] == "f" else column.astype(np.int64)).astype(order + kind)
        headers[:, byte - 1 : byte - 1 + column.itemsize] = column[:, None].view(np.uint8)
    return headers


def file_headers(samples, code=5, order=">", interval=4000, binary=None, text=None):
    data = bytearray(text or text_record("C 1 A TEST FILE")) + bytes(400)
    for byte, value in (
        {3217: interval, 3221: samples & 0xFFFF, 3225: code, 3255: 1, 3501: 1} | (binary or {})
    ).items():
        kind = BINARY_TYPES.get(byte, "h" if value < 0 else "H")
        struct.pack_into(order + kind, data, byte - 1, value)
    return bytes(data)


def segy_bytes(
    columns,
    samples=10,
    *,
    code=5,
    order=">",
    interval=4000,
    values=None,
    raw=None,
    binary=None,
    text=None,
    before=b"",
    after=b"",
):
    """`before` follows the file headers, and `after` the traces."""
    samples = samples if values is None else values.shape[1]
    headers = trace_headers(columns, samples, order, interval)
    if raw is None:
        raw = encoded(ramp(len(headers), samples) if values is None else values, code, order)
    return (
        file_headers(samples, code, order, interval, binary, text)
        + before
        + np.hstack([headers, raw]).tobytes()
        + after
    )


def write(path, columns, samples=10, **settings):
    path.write_bytes(segy_bytes(columns, samples, **settings))
    return path


def noise(traces, samples, seed=0):
    return np.random.default_rng(seed).normal(0, 100, (traces, samples)).astype(np.float32)
