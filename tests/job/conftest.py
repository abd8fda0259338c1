import pytest


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files by their names into the working folder, and gives the names. `__` stands for a dot."""
    monkeypatch.chdir(tmp_path)

    def written(files=(), **named):
        files = {**dict(files), **{name.replace("__", "."): text for name, text in named.items()}}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(text.encode())
        return list(files)

    return written
