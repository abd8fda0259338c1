"""Times `misclosure adjust` as a whole process, from the CSV tables to the written JSON."""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from networks import write_network


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds on the clock, and peak memory in MB."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, nargs="+", default=[10_000])
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    print(
        "| network | points | observations | blunders snooped | median time | peak memory |\n|---|---|---|---|---|---|"
    )
    for count in given.points:
        for kind in ("levelling", "trilateration"):
            for blunders in (0, 50):
                with tempfile.TemporaryDirectory() as folder:
                    observations = write_network(Path(folder), kind, count, blunders)
                    command = [sys.executable, "-m", "misclosure", "adjust", folder, "--json", f"{folder}/result.json"]
                    runs = [measure(command + ["--snoop"] * bool(blunders)) for _ in range(given.runs)]
                seconds, memory = map(statistics.median, zip(*runs))
                print(f"| {kind} | {count:,} | {observations:,} | {blunders} | {seconds:.1f} s | {memory:.0f} MB |")


if __name__ == "__main__":
    main()
