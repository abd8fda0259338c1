import pytest

from misclosure.core.errors import InputError
from misclosure.core.io.load import read_network
from misclosure.core.options.reading import ReadOptions


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads a network from the content of its files, as text or bytes."""
    folder = tmp_path_factory.mktemp("input")

    def saved(name, content):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    def read(content, points=None, **options):
        given = None if points is None else saved("marks.csv", points)
        return read_network(saved("survey.txt", content), given, ReadOptions(**options))

    return read


@pytest.fixture(scope="session")
def problems(read):
    """The problems for which that content is refused."""

    def problems(*files, **options):
        with pytest.raises(InputError) as caught:
            read(*files, **options)
        return caught.value.problems

    return problems
