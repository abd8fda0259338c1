"""A file waits only for the reader that it needs."""

import os
import subprocess
import sys

import pytest

GAMA = """<gama-local><network><points-observations><point id="A" z="1" fix="z"/><point id="B" adj="z"/>
<height-differences><dh from="A" to="B" val="1" stdev="1"/></height-differences>
</points-observations></network></gama-local>"""
READERS = ("gama.read", "tables.recognition", "instruments", "spreadsheets")
SCRIPT = "import sys; from misclosure.core.io.load import read_network; read_network(sys.argv[1]); print(*sys.modules)"


@pytest.mark.parametrize(
    ("text", "reader"), [(GAMA, "gama.read"), ("from,to,dh,sigma\nA,B,1,1\n", "tables.recognition")]
)
def test_other_readers_are_not_imported(tmp_path, text, reader):
    path = tmp_path / "survey.txt"
    path.write_text(text)
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    loaded = subprocess.check_output([sys.executable, "-c", SCRIPT, path], text=True, env=environment).split()
    assert [name for name in READERS if f"misclosure.core.io.{name}" in loaded] == [reader]
