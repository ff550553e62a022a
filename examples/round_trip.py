"""Import a survey, look into it, and get its bytes back: `python round_trip.py sample.sgy`."""

import filecmp
import sys
import tempfile
from pathlib import Path

import vdstools


def main(source):
    with tempfile.TemporaryDirectory() as folder:
        volume, back = Path(folder, "survey.vds"), Path(folder, "back.sgy")
        result = vdstools.import_segy(source, volume, compression_method="Zip")
        print(f"{result.kind}: {result.traces} traces in {result.output_bytes} bytes")

        with vdstools.open(volume) as survey:
            middle = survey.ilines[len(survey.ilines) // 2]
            x, y = survey.to_xy(middle, survey.xlines[0])
            print(f"inline {middle} starts at {x:.0f}, {y:.0f} and peaks at {abs(survey.iline[middle]).max():.0f}")

        vdstools.export_segy(volume, back, original_order=True)
        if not (vdstools.verify(volume) and filecmp.cmp(source, back, shallow=False)):
            sys.exit("the round trip failed")
        print("the export is identical to the source")


if __name__ == "__main__":
    main(sys.argv[1])
