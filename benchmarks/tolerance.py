"""What the client's tolerance adds to a run: by point, between neighbours, and between all pairs."""

from __future__ import annotations

import resource
import sys
import tempfile
import time
from pathlib import Path

from networks import survey

from misclosure.api import Accuracy, read_network, validate

TOLERANCES = {
    "none": None,
    "points": Accuracy(position_mm=20),
    "neighbours": Accuracy(standard="alta", pairs="neighbours"),
    "all pairs": Accuracy(standard="alta", pairs="all"),
}


def main(counts: list[int]) -> None:
    print("points  tolerance     judged  CPU s  peak MB")
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            survey("directions and distances", count).write_tables(Path(folder))
            network = read_network(folder)
        for name, accuracy in TOLERANCES.items():
            start = time.process_time()
            summary = validate(network, accuracy=accuracy).summary
            seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            judged = summary["tolerance"]["position"]["count"] if accuracy else 0
            print(f"{count:6}  {name:10} {judged:10,} {seconds:6.1f} {peak:8.0f}", flush=True)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [1000, 10_000])
