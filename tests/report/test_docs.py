"""The manual names the whole public surface, and its links lead somewhere."""

import re
import runpy

from misclosure import api, linear
from misclosure.cli.main import parser
from misclosure.core.options.option import options_of
from support.shared import ROOT

DOCS = ROOT / "docs"


def test_the_field_reference_is_current():
    assert (DOCS / "fields.md").read_text() == runpy.run_path(str(ROOT / "scripts" / "field_reference.py"))["page"]()


def test_the_tables_of_flags_are_current():
    page = (DOCS / "command-line.md").read_text()
    assert page == runpy.run_path(str(ROOT / "scripts" / "flag_reference.py"))["with_tables"](page)
    assert "| `--alpha X` | 0.001 | The significance level of the w-test: the chance that" in page


def test_every_flag_and_public_name_is_documented():
    commands = parser()._subparsers._group_actions[0].choices
    flags = {flag for command in commands.values() for flag in re.findall(r"--[a-z-]+", command.format_usage())}
    assert flags <= set(re.findall(r"--[a-z-]+", (DOCS / "command-line.md").read_text()))
    names = set(api.__all__)
    for holder in (api.Settings, api.ReadOptions, api.Questions, api.Criteria, api.Tracking, api.Dating):
        like_flags = {one.name for one in options_of(holder) if one.flag[2:].replace("-", "_") == one.name}
        assert {f"--{name.replace('_', '-')}" for name in like_flags} <= flags
        names |= set(holder.__dataclass_fields__) - like_flags
    assert names <= set(re.findall(r"\w+", (DOCS / "python.md").read_text()))


def test_the_linear_interface_is_documented_and_its_example_runs():
    page, found = (DOCS / "linear.md").read_text(), {}
    assert set(linear.__all__) <= set(re.findall(r"\w+", page))
    exec(re.search(r"```python(.*?)```", page, re.S)[1], found)
    assert found["best"].hypothesis.name == "4"


def test_links_lead_to_files():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
