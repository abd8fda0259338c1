import pytest

from misclosure.core.errors import Caution


@pytest.fixture(scope="session")
def cautions():
    """A network's warnings, as one text."""
    return lambda network: "\n".join(note for note in network.notes if isinstance(note, Caution))


@pytest.fixture(scope="session")
def used():
    """From, to and value of a network's usable observations."""

    def used(network):
        observations = network.observations
        columns = observations.station_id, observations.target_id, observations.value
        return list(zip(*(column[observations.usable].tolist() for column in columns)))

    return used
