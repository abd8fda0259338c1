from ..epochs import Input, pieces_of  # noqa: F401 TRANSITION
