import pytest

from misclosure.cli.main import main, parser
from misclosure.core.errors import InputError


@pytest.fixture
def refused(capsys):
    """Gives the error behind a command's refusal, after checking that the user gets just that, and status 2."""

    def error_of(*arguments):
        arguments = list(map(str, arguments))
        given = parser().parse_args(arguments)
        with pytest.raises(InputError) as caught:
            given.command.run(given)
        capsys.readouterr()
        assert (main(arguments), *capsys.readouterr()) == (2, "", f"{caught.value}\n")
        return caught.value

    return error_of
