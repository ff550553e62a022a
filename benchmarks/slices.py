"""Time both readers on one kind of slice, each from a freshly opened file: `slices.py KIND VDS`."""

import statistics
import sys
import time

import numpy as np
import openvds

import vdstools

AXES = {"inline": 0, "crossline": 1, "time": 2}


def with_vdstools(path, axis, index):
    with vdstools.open(path) as survey:
        return survey[(slice(None),) * axis + (index,)]


def with_openvds(path, axis, index):
    with openvds.open(path) as handle:
        layout = openvds.getLayout(handle)
        low, high = [0] * 6, [layout.getDimensionNumSamples(dimension) for dimension in range(3)] + [1] * 3
        low[2 - axis], high[2 - axis] = index, index + 1
        return np.array(openvds.getAccessManager(handle).requestVolumeSubset(low, high).data)


def main(kind, path):
    seconds = {with_vdstools: [], with_openvds: []}
    with vdstools.open(path) as survey:
        length = min(survey.shape)
    for index in np.linspace(0.02 * length, 0.8 * length, 10).astype(int).tolist():
        values = []
        for reader, times in seconds.items():
            started = time.perf_counter()
            values.append(reader(path, AXES[kind], index))
            times.append(time.perf_counter() - started)
        assert np.array_equal(values[0].ravel(), values[1])
    print(*(statistics.median(times[1:]) for times in seconds.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
