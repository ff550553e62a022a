"""Decode seeded mutations of the first chunk of each VDS: `python -m tests.support.wavelet_fuzz --rounds N VDS...`.

Anything but samples or a DamagedVdsError ends the process, and so does going beyond the caps.
"""

import argparse
import json
import resource
import signal
import struct
from collections import Counter
from pathlib import Path

import numpy as np

from vdstools.errors import DamagedVdsError
from vdstools.files.location import Location
from vdstools.kernels import loader
from vdstools.vds.codecs import payloads
from vdstools.vds.codecs.wavelet import decoder
from vdstools.vds.read.volume import Volume

FURTHER_MEMORY = 128 << 20
CPU_SECONDS_A_CHUNK = 5
TELLING_NUMBERS = [0, 1, -1, 2, 3, 4, 255, 256, 671, 1 << 16, (1 << 31) - 1, -(1 << 31), 0x7F7FFFFF, 0x7F800000]


def mutated(payload, random):
    data = bytearray(payload)
    for _ in range(random.integers(1, 4)):
        # The structure is densest at the start, so short distances are as likely as long ones.
        offset = int(max(1, len(data) - 4) ** random.random())
        kind = random.integers(6)
        if kind == 0:
            data[offset] ^= 1 << random.integers(8)
        elif kind == 1:
            struct.pack_into("<i", data, offset & ~3, random.choice(TELLING_NUMBERS))
        elif kind == 2:
            length = min(len(data) - offset, int(2 ** random.uniform(0, 12)))
            data[offset : offset + length] = bytes([random.choice([0, 255])]) * length
        elif kind == 3:
            data[random.integers(len(data))] = random.integers(256)
        elif kind == 4:
            data[offset:offset] = random.bytes(4 * random.integers(1, 9))
        else:
            del data[max(offset, 32) :]
    struct.pack_into("<i", data, 4, len(data))  # Or nearly every change of length would end at the first check.
    return memoryview(data)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+")
    parser.add_argument("--rounds", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    loader.WAVELET.prepare(1 << 30)
    mapped_bytes = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (mapped_bytes + FURTHER_MEMORY,) * 2)

    random = np.random.default_rng(arguments.seed)
    outcomes = Counter()
    for path in arguments.paths:
        with Volume.open(Location.parse(path)) as volume:
            layer = volume.main_layer
            _, payload = volume.checked_payload(layer, layer.place(0))
            method = volume.method(layer)
        form = payloads.form_of(layer, layer.place(0))
        for _ in range(arguments.rounds if payload else 0):
            data = mutated(payload, random)
            level = random.choice([None, None, 0, 3])
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_A_CHUNK)  # Unhandled, so it ends a compiled loop too.
            try:
                samples = decoder.decode(data, layer, form, method, level=level, stored_length=len(data))
                assert samples.shape == form.shape
                outcomes["decoded"] += 1
            except DamagedVdsError:
                outcomes["damaged"] += 1
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main()
