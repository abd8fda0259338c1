"""Times whole processes, and prints tables as the docs have them.

On a busy machine, set BENCH_CPU_TIME=1 to count the processor's time in place of that on the clock.
"""

from __future__ import annotations

import shutil
import statistics
import subprocess
import sys
from dataclasses import dataclass

_PYTHON = shutil.which("python3") or sys.executable  # within QGIS, the executable is QGIS
LONG_RUN = 30.0  # seconds; such a run is not repeated
# Linux hands a parent's peak memory on to its child, so a small process of its own starts the command.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
seconds = usage.ru_utime + usage.ru_stime if os.environ.get("BENCH_CPU_TIME") else time.perf_counter() - start
print(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(bool(status))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        memory = f"{self.megabytes:.0f} MB" if self.megabytes < 1000 else f"{self.megabytes / 1024:.2f} GB"
        return f"{self.seconds:.{2 if self.seconds < 10 else 1}f} s, {memory}"

    def against(self, other: Cost) -> tuple[str, str]:
        return f"{self.seconds / other.seconds:.1f}", f"{self.megabytes / other.megabytes:.1f}"


def measure(command: list[object], runs: int = 3) -> Cost:
    return in_turn(command, runs=runs)[0]


def in_turn(*commands: list[object], runs: int = 5) -> list[Cost]:
    """The medians of the time on the clock and of the peak memory. By turns, so that a busy spell slows all alike."""
    found: list[list[list[float]]] = [[] for _ in commands]
    for _ in range(runs):
        for command, own in zip(commands, found):
            if not own or own[0][0] < LONG_RUN:
                own.append(_once([str(word) for word in command]))
    return [Cost(*map(statistics.median, zip(*own))) for own in found]


def _once(command: list[str]) -> list[float]:
    done = subprocess.run([_PYTHON, "-Sc", _LAUNCHER, *command], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"Failed: {' '.join(command)}\n{done.stderr}")
    return [float(word) for word in done.stdout.split()]


def misclosure(*arguments: object) -> list[object]:
    return [sys.executable, "-m", "misclosure", *arguments]


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells) + " |", flush=True)
