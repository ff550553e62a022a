"""The helper process of `wavelet_decoder`: for each path on standard input, write that dataset's samples out."""

import os
import signal
import sys

import numpy as np
import openvds


def main() -> None:
    """Say `ready` on standard output, then answer there until the input ends. Exit if a dataset cannot be decoded."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever the library prints must not mix with the samples.
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    results.write(b"ready")
    results.flush()
    for line in sys.stdin.buffer:
        handle = openvds.open(os.fsdecode(line.rstrip(b"\n")))
        layout = openvds.getLayout(handle)
        sizes = [layout.getDimensionNumSamples(dimension) for dimension in range(layout.getDimensionality())]
        group = openvds.DimensionsND.Dimensions_012 if len(sizes) == 3 else openvds.DimensionsND.Dimensions_01
        request = openvds.getAccessManager(handle).requestVolumeSubset(
            [0] * 6, sizes + [1] * (6 - len(sizes)), dimensionsND=group, format=layout.getChannelFormat(0)
        )
        if not request.waitForCompletion():
            os._exit(1)
        samples = np.array(request.data).tobytes()
        del request
        openvds.close(handle)
        results.write(samples)
        results.flush()


if __name__ == "__main__":
    main()
