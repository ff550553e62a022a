"""Compute the envelope of a survey and export it as SEG-Y: `python envelope.py sample.vds envelope.sgy`."""

import sys
from pathlib import Path

import numpy as np

import vdstools


def envelope(traces):
    """The size of the analytic signal along the last axis."""
    count = traces.shape[-1]
    spectrum = np.fft.rfft(traces)
    spectrum[..., 1 : (count + 1) // 2] *= 2
    return np.abs(np.fft.ifft(spectrum, count))


def main(source, target):
    volume = Path(target).with_suffix(".vds")
    with vdstools.open(source) as survey, vdstools.create(volume, like=source, attribute_name="Envelope") as result:
        for inline in survey.ilines:  # One line at a time, so the survey may be of any size.
            result.iline[inline] = envelope(survey.iline[inline])
    print(f"wrote {vdstools.export_segy(volume, target).traces} traces to {target}")


if __name__ == "__main__":
    main(*sys.argv[1:])
