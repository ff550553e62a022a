"""Write a small 3D survey to try vdstools on: `python make_sample.py sample.sgy`.

It has a dome cut by a fault, a rotated grid, a rounded outline and a missing swath.
"""

import sys

import numpy as np
import segyio

INLINES, CROSSLINES, TIMES = np.arange(1000, 1090), np.arange(2000, 2240, 2), np.arange(200) * 4.0


def traces_at(across, along):
    """Samples for positions from -1 to 1."""
    random = np.random.default_rng(7)
    depths, strengths = random.uniform(-100, 900, 70), random.normal(size=70)
    fine = np.arange(-200.0, 1000.0)
    phase = (np.pi * 0.025 * (fine[:, None] - depths)) ** 2
    column = ((1 - 2 * phase) * np.exp(-phase)) @ strengths
    lift = 90 * np.exp(-3 * (across**2 + along**2)) + 25 * (along > 0.3 + 0.3 * across) + 15 * across
    samples = np.interp(TIMES + lift[:, None], fine, column)
    return (1000 * (samples + random.normal(0, 0.08, samples.shape))).astype(np.float32)


def main(path):
    inline, crossline = (numbers.ravel() for numbers in np.meshgrid(INLINES, CROSSLINES, indexing="ij"))
    across, along = (inline - 1044.5) / 45, (crossline - 2119) / 120
    is_live = (across**4 + along**4 < 1) & ~((abs(inline - 1066) < 3) & (along < -0.2))
    inline, crossline, across, along = (column[is_live] for column in (inline, crossline, across, along))
    position = (560_000 + 6_120_000j) + (12.5 * (crossline - 2000) + 25j * (inline - 1000)) * np.exp(0.4j)

    layout = segyio.spec()
    layout.format, layout.samples, layout.tracecount = 1, TIMES, len(inline)
    with segyio.create(path, layout) as file:
        file.text[0] = segyio.tools.create_text_header({1: "A SYNTHETIC SAMPLE SURVEY", 2: "ED50 / UTM ZONE 31N"})
        file.bin.update(hdt=4000, mfeet=1, tsort=4)
        for number, samples in enumerate(traces_at(across, along)):
            file.trace[number] = samples
            file.header[number] = {
                segyio.su.iline: inline[number],
                segyio.su.xline: crossline[number],
                segyio.su.cdpx: round(100 * position[number].real),
                segyio.su.cdpy: round(100 * position[number].imag),
                segyio.su.scalco: -100,
                segyio.su.ns: len(TIMES),
                segyio.su.dt: 4000,
            }


if __name__ == "__main__":
    main(*sys.argv[1:2] or ["sample.sgy"])
