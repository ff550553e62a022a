"""Score a range of seeds: python -m tests.support.deliveries FIRST_SEED COUNT [--keep DIR]."""

import argparse
import tempfile
from pathlib import Path

from tests.support.deliveries.generate import generate
from tests.support.deliveries.score import Verdict, score, tally


def main():
    """Print each miss, and then the tally."""
    parser = argparse.ArgumentParser(prog="python -m tests.support.deliveries", description="Score seeded deliveries.")
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="write each file to DIR/SEED.sgy")
    arguments = parser.parse_args()

    scores = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
            delivery = generate(seed)
            if arguments.keep:
                arguments.keep.mkdir(parents=True, exist_ok=True)
                (arguments.keep / f"{seed}.sgy").write_bytes(delivery.data)
            scores.append(score(delivery, Path(folder)))
            if scores[-1].verdict is not Verdict.RIGHT:
                print(scores[-1], flush=True)
    print(tally(scores))


if __name__ == "__main__":
    main()
