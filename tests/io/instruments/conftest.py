import pytest

from support.messages import codes, messages


@pytest.fixture(scope="session")
def cautions():
    """A network's warnings."""
    return lambda network: [note for note in network.notes if note.warns]


@pytest.fixture(scope="session")
def warned(cautions):
    """The figures of the one warning that has this code, with those of the messages around it, such as its line."""

    def warned(network, code):
        (note,) = [note for note in cautions(network) if code in codes(note)]
        return {name: value for part in messages(note) for name, value in part.figures.items()}

    return warned


@pytest.fixture(scope="session")
def used():
    """From, to and value of a network's usable observations."""

    def used(network):
        observations = network.observations
        columns = observations.station_id, observations.target_id, observations.value
        return list(zip(*(column[observations.usable].tolist() for column in columns)))

    return used
