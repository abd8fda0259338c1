"""A card or a note that leans on another says how the two are related."""

from types import SimpleNamespace

from misclosure.core.io.job.file_notes import notes_of
from misclosure.core.messages import Message
from misclosure.core.report.at_a_glance import _in_brief


def explained(*clauses):
    return SimpleNamespace(causes=[SimpleNamespace(text=clause) for clause in clauses])


def test_a_rival_adds_to_the_likeliest_or_replaces_a_part_of_it():
    rival = explained("A is wrong", "B is wrong")
    assert _in_brief(rival, explained("A is wrong")) == "As above, and also B is wrong."
    assert _in_brief(rival, explained("A is wrong", "C is wrong")) == "Partly as above, but B is wrong."


def test_a_count_that_two_files_share_is_not_their_total():
    network = SimpleNamespace(notes=[Message("sigmas.distances", count=15, mm=1.5, ppm=0)])
    names = [SimpleNamespace(short=f"{day}.csv", prefix=day) for day in ("day1", "day2")]
    parts = [SimpleNamespace(network=network, name=name, is_list=False) for name in names]
    assert notes_of(parts, True)[0].endswith("This holds for each of day1.csv and day2.csv.")
    assert notes_of(parts[:1], True)[0].endswith("This concerns day1.csv.")
