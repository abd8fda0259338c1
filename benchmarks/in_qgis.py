"""Times the dock in the real QGIS desktop, on GeoPackage layers of 30,000 observations. Run it with desktop.py."""

from __future__ import annotations

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from desktop import ROOT, Desktop
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer

sys.path.insert(0, str(ROOT / "benchmarks"))
from networks import survey  # noqa: E402
from timing import heading, measure, row  # noqa: E402

RUNS = 3
NETWORKS = (("trilateration", 10_000, 0), ("trilateration", 10_000, 3), ("levelling", 17_000, 3))
Condition = Callable[[], object]


def watch(action: Callable[[], object], end: Condition) -> tuple[float, float]:
    """The seconds until the condition holds, and the longest that the window did not answer."""
    loop, timer = QEventLoop(), QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    beats = [time.perf_counter()]

    def beat() -> None:
        beats.append(time.perf_counter())
        if end():
            loop.quit()

    timer.timeout.connect(beat)
    action()
    timer.start()
    loop.exec()
    timer.stop()
    return beats[-1] - beats[0], max(later - earlier for earlier, later in zip(beats, beats[1:]))


def figures(desktop: Desktop, folder: Path, shape: str, count: int, blunders: int) -> dict[str, str]:
    made = survey(shape, count, blunders)
    tables = made.write_tables(folder / "network")
    desktop.project.clear()
    points, observations = desktop.project.addMapLayers(
        desktop.module("plugin.project.examples").network_layers(tables)
    )
    layers = {"points": points, "observations": observations}
    desktop.module("plugin.project.geopackage").save_layers(layers, folder / "network.gpkg", desktop.project)
    desktop.project.setCrs(points.crs())
    dock, canvas, session = desktop.plugin.dock, desktop.canvas, desktop.plugin.dock.session
    dock.choose(points, observations, {})

    def ended() -> bool:
        return not session.runner.busy

    def settled(action: Callable[[], object], end: Condition = lambda: True) -> tuple[float, float]:
        watch(lambda: None, ended)
        desktop.settle()
        return watch(action, end)

    def redraw() -> float:
        drawn: list[None] = []
        canvas.mapCanvasRefreshed.connect(slot := lambda: drawn.append(None))
        seconds = settled(lambda: (drawn.clear(), canvas.redrawAllLayers()), lambda: drawn)[0]
        canvas.mapCanvasRefreshed.disconnect(slot)
        return seconds

    def switch_off(number: int) -> float:
        seconds = settled(lambda: session.input.decisions.decide(session.result, "disable", [number]))[0]
        if not session.reason.startswith("Provisionally"):
            raise RuntimeError("There were no new statistics.")
        return seconds

    def cancel_after(seconds: float) -> float:
        started: list[float] = []
        settled(
            lambda: (dock.run(), started.append(time.perf_counter())),
            lambda: time.perf_counter() > started[0] + seconds,
        )
        return watch(session.runner.cancel, ended)[0]

    command = [ROOT / ".venv/bin/python", "-m", "misclosure", "adjust", tables, "--json", folder / "result.json"]
    runs = [(measure(command, 1).seconds, *settled(dock.run, ended), redraw()) for _ in range(RUNS)]
    command_line, full, blocked, drawing = map(statistics.median, zip(*runs))
    switched = statistics.median(switch_off(number) for number in made.blunders.tolist() or range(RUNS))
    return {
        "observations": f"{len(made):,}",
        "the command line": f"{command_line:.2f} s",
        "layers to styled result": f"{full:.2f} s, × {full / command_line:.1f}",
        "a redraw of the map": f"{drawing:.2f} s",
        "the longest that the window did not answer": f"{blocked:.2f} s",
        "new statistics after switching one off": f"{switched:.2f} s, 1/{full / switched:.0f} of a run",
        "cancelling, at the worst of nine moments": f"{max(cancel_after(full * n / 10) for n in range(9)):.2f} s",
    }


def main(desktop: Desktop) -> None:
    desktop.arrange()
    with tempfile.TemporaryDirectory() as name:
        columns = [figures(desktop, Path(name, str(place)), *network) for place, network in enumerate(NETWORKS)]
        desktop.project.clear()
    heading("In QGIS", "", *(f"{shape}, {blunders or 'no'} blunders" for shape, _, blunders in NETWORKS))
    for work in columns[0]:
        row(work, *(column[work] for column in columns))


if __name__ == "__main__":
    main(Desktop())
