"""Qt's threads are reused, but Python forgets them between tasks. pyproj 3.7 does not survive that unaided."""

import subprocess
import sys

TASKS = """
import numpy as np
from qgis.PyQt.QtCore import QRunnable, QSemaphore, QThreadPool
from misclosure.core.geodesy.grid import grid_for

class Task(QRunnable):
    def run(self):
        grid, positions = grid_for("EPSG:25832", np.array([[500000.0, 0.0]]), "points")
        print(round(np.degrees(grid.geodetic(positions))[0, 0], 6), grid.ellipsoid[0])
        done.release()

pool, done = QThreadPool(maxThreadCount=1), QSemaphore()
for _ in range(4):
    pool.start(Task())
    assert done.tryAcquire(1, 60000)
pool.waitForDone()
"""


def test_one_thread_reads_a_crs_in_task_after_task():
    done = subprocess.run([sys.executable, "-c", TASKS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == ["9.0 6378137.0"] * 4
