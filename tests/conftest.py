import gc

from hypothesis import settings

# `make test` has ten minutes. `--hypothesis-profile thorough` tries many more examples.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=15)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=100)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The collector would otherwise go through all the loaded modules and tests again and again."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 50)
