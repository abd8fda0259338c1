import gc
import os

from hypothesis import settings

# `make test` has ten minutes. `--hypothesis-profile thorough` tries many more examples.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=15)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=100)
settings.load_profile("seeded")

# Up to numpy 1.24, asking each argument whether it overrides the function takes an eighth of a small network's time.
# Nothing here overrides any. It is read when numpy is imported.
os.environ.setdefault("NUMPY_EXPERIMENTAL_ARRAY_FUNCTION", "0")

# The firm that a developer has set up must not reach the tests' reports.
os.environ["MISCLOSURE_FIRM"] = os.path.join(os.devnull, "firm.json")

# The collector would otherwise go through all the loaded modules and tests again and again.
gc.set_threshold(20_000, 20, 50)

# A worker that came to one of these late would leave the others idle at the end.
LONG_FILES = ("test_desktop.py", "test_zip.py", "test_in_qgis.py", "test_each_cure.py", "test_processing.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONG_FILES)


def pytest_collection_finish():
    gc.freeze()
