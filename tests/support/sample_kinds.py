"""The kinds of values that SEG-Y files hold, and ways to write them. Each kind takes a generator and a shape."""

import numpy as np

from tests.support.segy_files import encoded, ibm_words


def white_noise(random, shape):
    return random.standard_normal(shape)


def seismic(random, shape):
    """Band-limited, and fading with time."""
    width = random.integers(3, 12)
    noise = random.standard_normal((shape[0], shape[1] + width))
    taps = np.hanning(width + 2)[1:-1]
    values = sum(tap * noise[:, lag : lag + shape[1]] for lag, tap in enumerate(taps))
    return values * np.geomspace(1, random.choice([1, 0.3, 0.02]), shape[1])


def muted(random, shape):
    return np.where(
        np.arange(shape[1]) < random.integers(0, shape[1] * 2 // 3, (shape[0], 1)), 0, seismic(random, shape)
    )


def spiky(random, shape):
    """Field records, with a few very strong samples."""
    return random.standard_t(2, shape)


def clipped(random, shape):
    values = seismic(random, shape)
    return np.clip(values / values.std(), -0.7, 0.7)


def uniform_noise(random, shape):
    return random.uniform(-1, 1, shape)


def sines(random, shape):
    return np.sin(random.uniform(0.1, 1) * np.arange(shape[1]) + random.uniform(0, 7, (shape[0], 1)))


def wavelets(random, shape):
    """A Ricker wavelet on each trace, whose tails fall through the denormals to zero."""
    centres = random.uniform(0, shape[1], (shape[0], 1))
    squares = (random.uniform(0.15, 0.7) * (np.arange(shape[1]) - centres)) ** 2
    return (1 - 2 * squares) * np.exp(-squares)


def phase(random, shape):
    turns = np.cumsum(random.uniform(0, 0.2, shape), axis=1)
    return (turns % 1 - 0.5) * 360


def envelope(random, shape):
    return np.hypot(seismic(random, shape), seismic(random, shape))


def coherence(random, shape):
    return 1 - random.beta(1, 6, shape)


def velocities(random, shape):
    """Water, and then a smooth rise."""
    depths = np.maximum(0, np.linspace(-0.1, 1, shape[1]))
    return 1480 + np.outer(random.uniform(1000, 4000) * random.uniform(0.9, 1.1, shape[0]), depths)


def whole_velocities(random, shape):
    return np.rint(velocities(random, shape))


def layers(random, shape):
    """A few layers, each with a gradient of its own, and leaps between them."""
    count = random.integers(2, 7)
    tops = np.sort(random.uniform(1400, 5000, count))
    depths = np.linspace(0, count - 0.5, shape[1]) + random.uniform(0, 0.49, (shape[0], 1))
    return tops[depths.astype(int)] + random.choice([0, 30, 300]) * (depths % 1)


def densities(random, shape):
    return random.uniform(1.9, 2.3) + np.linspace(0, 0.4, shape[1]) + random.normal(0, 0.01, shape)


def impedances(random, shape):
    return random.choice([1, 1000]) * velocities(random, shape) * densities(random, shape)


def eight_bit_floats(random, shape):
    return scaled_to(seismic(random, shape), 127)


def scaled_eight_bit_floats(random, shape):
    return eight_bit_floats(random, shape) * random.uniform(0.01, 300)


def half_precision(random, shape):
    return seismic(random, shape).astype(np.float16).astype(float)


def mask(random, shape):
    return (seismic(random, shape) > 0) * random.choice([1.0, 2.0, 100.0, 255.0])


def facies(random, shape):
    return random.integers(0, random.integers(3, 40), shape).astype(float)


def constant(random, shape):
    return np.full(shape, random.choice([0, 1, -1, 2, 64, 0.1, 1500, 1600, -999.25]), float)


def ramps(random, shape):
    return random.choice([1, 100, 1000]) * np.arange(shape[0])[:, None] + random.choice([1, 0.01]) * np.arange(shape[1])


def with_nulls(random, shape):
    values = random.choice([seismic, velocities, coherence])(random, shape)
    values[random.random(shape) < random.uniform(0.1, 0.8)] = random.choice([-999.25, -99999, 1e30, -1e30, 3e38])
    return values


AMPLITUDES = (white_noise, seismic, muted, spiky)
"""Signals about zero that are varied enough to prove any label wrong."""
SIGNALS = (*AMPLITUDES, clipped, uniform_noise, sines, wavelets, envelope)
"""Whatever may come at any scale."""
ATTRIBUTES = (
    *(phase, coherence, velocities, whole_velocities, layers, densities, impedances),
    *(eight_bit_floats, scaled_eight_bit_floats, half_precision, mask, facies, constant, ramps, with_nulls),
)
"""Whatever has a scale of its own."""


def scaled_to(values, peak):
    """Whole numbers, of which the largest is `peak`."""
    return np.rint(values * peak / (np.abs(values).max() or 1)) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def written(values, code, order):
    """Rows of bytes in any format but fixed point."""
    if code in (7, 15):
        quadruples = encoded(values, 2, order).reshape(*values.shape, 4)
        triples = quadruples[..., 1:] if order == ">" else quadruples[..., :3]
        return triples.reshape(len(values), -1)
    if code == 1:
        values = values.astype(np.float32)  # Which keeps the tails of wavelets within IBM's range.
    return encoded(values, code, order)


def ibm_with_one_exponent(values, *, for_each_trace):
    """Unnormalised IBM words: 24-bit integers under the exponent of the largest value."""
    peaks = np.abs(values).max(axis=1 if for_each_trace else None, keepdims=True)
    exponents = ibm_words(peaks) >> 24
    fractions = np.ldexp(np.abs(values), 4 * (70 - exponents.astype(int))).astype(np.uint32)
    return fractions | exponents << 24 | (values < 0).astype(np.uint32) << 31


def ibm_partly_shifted(values, random, share):
    """IBM words of which some are unnormalised by one digit."""
    words = ibm_words(values)
    shifted = (words & 0xFF000000) + (1 << 24) | (words & 0xFFFFFF) >> 4
    return np.where((random.random(values.shape) < share) & (words != 0), shifted, words)
