"""Run a script inside the real QGIS desktop, in a fresh profile in which this checkout is the enabled plugin.

    desktop.py SCRIPT OUTDIR [--show] [--bare] [--lang LOCALE] [--timeout SECONDS]

The script gets at QGIS through `from desktop import Desktop`. The exit status is 1 if it raises, if QGIS reports a
Python error or crashes, or if the time runs out. Without --show, or without a display, it runs under Xvfb.
"""

from __future__ import annotations

import argparse
import importlib
import os
import runpy
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import Any, Callable

ROOT = Path(__file__).resolve().parent.parent
PLUGIN = "misclosure_checkout"  # not the package's own name: the plugin must load from a folder of any name
ENABLED = f"[PythonPlugins]\n{PLUGIN}=true\n\n"
PROFILE = """[qgis]
checkVersion=false
allowVersionCheck=false
showTips=false

[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true

[app]
news-feed\\disabled=true
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false

[plugin-manager]
automatically-check-for-updates=false
"""
START = """import sys
sys.path.insert(0, {folder!r})
import desktop
desktop.start({script!r}, {out!r}, {status!r}, {stay!r})
"""


class Desktop:
    """The running QGIS, for a script."""

    out = Path()
    errors: list[str] = []

    def __init__(self, package: str = PLUGIN) -> None:
        from qgis import utils
        from qgis.core import QgsProject

        self.iface, self.project = utils.iface, QgsProject.instance()
        self.window, self.canvas = self.iface.mainWindow(), self.iface.mapCanvas()
        self.package, self.plugin = package, utils.plugins[package]

    def module(self, name: str) -> Any:
        """One of the plugin's modules, such as `plugin.examples`."""
        return importlib.import_module(f"{self.package}.{name}")

    @staticmethod
    def wait(condition: Callable[[], object], seconds: float = 120) -> None:
        from qgis.PyQt.QtTest import QTest

        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(f"Waited for {seconds} s in vain.")
            QTest.qWait(5)
            time.sleep(0.005)  # lets a task's thread have the interpreter

    def settle(self) -> None:
        """Until the windows are laid out and the map is drawn."""
        for _ in range(2):
            soon = time.monotonic() + 0.2
            self.wait(lambda soon=soon: time.monotonic() > soon and not self.canvas.isDrawing())

    def run(self) -> None:
        """Press Run in the dock and wait for the end."""
        self.plugin.dock.run_button.click()
        self.wait(lambda: self.plugin.dock.task is None)

    def arrange(self, width: int = 1366, height: int = 740) -> None:
        """A laptop's window with the layer tree, the map and the dock."""
        from qgis.PyQt.QtCore import Qt
        from qgis.PyQt.QtWidgets import QDockWidget, QToolBar

        self.plugin.open_dock()
        for panel in self.window.findChildren(QDockWidget):
            panel.setVisible(panel.objectName() in ("Layers", "misclosureDock"))
        kept = ("mFileToolBar", "mMapNavToolBar", "mSelectionToolBar", "mPluginToolBar")
        for bar in self.window.findChildren(QToolBar):
            if bar.parent() is self.window:
                self.window.removeToolBar(bar)
        for name in kept:
            bar = self.window.findChild(QToolBar, name)
            self.window.addToolBar(bar)
            bar.show()
        self.window.setGeometry(0, 0, width, height)
        self.settle()
        panels = [self.window.findChild(QDockWidget, "Layers"), self.plugin.dock]
        self.window.resizeDocks(panels, [265, 490], Qt.Orientation.Horizontal)
        self.iface.messageBar().clearWidgets()
        self.settle()

    def photograph(self, name: str, widget: Any = None) -> Path:
        self.settle()
        path = self.out / name
        if not (widget or self.window).grab().save(str(path)):
            raise OSError(f"{path} could not be written.")
        return path


def start(script: str, out: str, status: str, stay: bool) -> None:
    """Inside QGIS: run the script once the event loop turns, and report through the status file."""
    from qgis import utils
    from qgis.core import QgsApplication, QgsProject
    from qgis.PyQt.QtCore import QTimer

    def logged(message: str, tag: str, level: Any) -> None:
        if "Traceback" in message or tag == "Python error":
            Desktop.errors.append(message)

    def run() -> None:
        usual_hook, Desktop.out = sys.excepthook, Path(out)
        sys.excepthook = lambda *error: Desktop.errors.append("".join(traceback.format_exception(*error)))
        QgsApplication.messageLog().messageReceived.connect(logged)
        try:
            runpy.run_path(script, run_name="__main__")
            Desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())  # or QGIS asks before it quits
        except BaseException:
            Desktop.errors.append(traceback.format_exc())
        sys.stdout.flush()
        Path(status + ".part").write_text("\n".join(Desktop.errors), encoding="utf-8")
        os.replace(status + ".part", status)
        if Desktop.errors:
            os._exit(1)
        if stay:
            sys.excepthook = usual_hook
        else:
            QgsProject.instance().clear()
            utils.iface.actionExit().trigger()

    QTimer.singleShot(0, run)


def launch(script: Path, out: Path, show: bool, timeout: float, bare: bool = False, lang: str = "en") -> str:
    """Returns what went wrong; empty if nothing did."""
    stay = show and bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    lacking = [name for name in (["qgis"] if stay else ["qgis", "xvfb-run"]) if not shutil.which(name)]
    if lacking:
        return f"{' and '.join(lacking)} not found. On Debian or Ubuntu, run: make system"
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="misclosure-") as name:
        folder = Path(name)
        status, log, code = folder / "status", folder / "log", folder / "start.py"
        _make_profile(folder / "profiles" / "default", bare)
        here = str(ROOT / "scripts")
        code.write_text(START.format(folder=here, script=str(script), out=str(out), status=str(status), stay=stay))
        command = ["qgis", "--nologo", "--noversioncheck", "--lang", lang, "--profiles-path", name, "--code", str(code)]
        if not stay:
            command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24", *command]
        with log.open("w") as noise:
            process = subprocess.Popen(command, stderr=noise, env=_environment(stay), start_new_session=True)
        try:
            ended = _wait(process, status if stay else None, timeout)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)
                process.wait()
        if status.exists() and status.read_text(encoding="utf-8"):
            return status.read_text(encoding="utf-8")
        if ended and status.exists() and process.returncode == 0:
            return ""
        cause = f"QGIS ended with status {process.returncode}" if ended else f"QGIS did not finish in {timeout:g} s"
        return f"{log.read_text(errors='replace')[-4000:]}\n{cause}."


def _make_profile(profile: Path, bare: bool) -> None:
    (profile / "python" / "plugins").mkdir(parents=True)
    if not bare:
        (profile / "python" / "plugins" / PLUGIN).symlink_to(ROOT, target_is_directory=True)
    (profile / "QGIS").mkdir()
    for name in ("QGIS3.ini", "QGIS4.ini"):
        (profile / "QGIS" / name).write_text(PROFILE if bare else ENABLED + PROFILE)


def _environment(stay: bool) -> dict[str, str]:
    """QGIS's embedded Python finds its library through the first python3 on the PATH, which must be its own."""
    environment = {name: value for name, value in os.environ.items() if name not in ("VIRTUAL_ENV", "PYTHONHOME")}
    environment["PATH"] = os.pathsep.join([str(Path(shutil.which("qgis") or "").parent), environment["PATH"]])
    if not stay:
        environment["QT_QPA_PLATFORM"] = "xcb"
    return environment


def _wait(process: subprocess.Popen, done: Path | None, timeout: float) -> bool:
    """Whether QGIS ended in time. Once the file `done` exists, the window is the user's for as long as they like."""
    deadline = time.monotonic() + timeout
    while process.poll() is None:
        if time.monotonic() > deadline and not (done and done.exists()):
            return False
        time.sleep(0.05)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("script", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--show", action="store_true", help="use the display, if there is one, and stay open")
    parser.add_argument("--bare", action="store_true", help="leave the checkout out of the profile")
    parser.add_argument("--lang", default="en", help="the language of QGIS (default: en)")
    parser.add_argument("--timeout", type=float, default=300, help="seconds for the script (default: 300)")
    arguments = parser.parse_args()
    script, out = arguments.script.resolve(), arguments.out.resolve()
    failure = launch(script, out, arguments.show, arguments.timeout, arguments.bare, arguments.lang)
    if failure:
        print(failure, file=sys.stderr)
    return 1 if failure else 0


if __name__ == "__main__":
    sys.exit(main())
