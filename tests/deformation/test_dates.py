"""Dates as people write them, and tables cut by them."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from misclosure.api import Dating, InputError, read_epochs, read_network
from misclosure.core.io.spreadsheets.number_formats import Display, displayed
from misclosure.core.io.tables.dates import date_in, read_dates
from misclosure.core.messages import Action
from misclosure.core.model.epoch import date_text
from misclosure.core.report.deformation.series_plots import date_ticks
from support.messages import figures
from support.problems import refused


def read(*texts, order=None):
    return [date_text(date) for date in read_dates(texts, [f"row {at}" for at in range(len(texts))], order)]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-05", "2024/3/5", "20240305", "2024.03.05.", "5.3.2024", "05.03.24", "5. 3. 2024", "2024年3月5日"),
        *("5 March 2024", "March 5th, 2024", "05-Mar-24", "Tue, 5 Mar 2024", "5. März 2024", "5 de marzo de 2024"),
        *("2024-03-05T00:00:00.000", "2024-03-05 01:00+01", "Mar 5, 2024 12:00 AM", " 2024-03-05T00:00Z "),
    ],
)
def test_usual_spellings(text):
    assert read(text) == ["2024-03-05"]


def test_months_years_and_times():
    assert read("2024-03", "Sept 2024", "11/2024", "2024", "2023.5") == [
        "2024-03-01",
        "2024-09-01",
        "2024-11-01",
        "2024-01-01",
        "2023-07-02T12:00",
    ]
    assert read("2024-03-05 2:30 pm", "2024-03-05T14:30:07") == ["2024-03-05T14:30", "2024-03-05T14:30:07"]
    assert displayed(45356.75, Display("date")) == "2024-03-05T18:00"


def test_one_clear_date_settles_the_order_and_otherwise_it_is_asked():
    assert read("03/04/2024", "25/04/2024") == ["2024-04-03", "2024-04-25"]
    assert read("03/04/2024", "04/25/2024") == ["2024-03-04", "2024-04-25"]
    assert read("03/04/2024", order="mdy") == ["2024-03-04"] and read("04/04/2024") == ["2024-04-04"]
    orders = (Action("date_order", "dmy"), Action("date_order", "mdy"))
    with refused("dates.ambiguous", *orders, place="row 1", days=["3 April 2024", "4 March 2024"]):
        read("2024-01-01", "03/04/2024")
    with refused("dates.ambiguous", Action("date_order", "ymd")):
        read("25/04/24")


@pytest.mark.parametrize(
    "texts, code",
    [
        *(
            ([text], "no_date")
            for text in ("2024-02-30", "spring", "45356", "3", "2024.03", "2024-03-05 25:00", "Ju 2024")
        ),
        ([""], "missing"),
        (["25/04/2024", "04/26/2024"], "two_orders"),
        (["2024-03-05T10:00Z", "2024-03-06T10:00"], "one_zone"),
    ],
)
def test_refusals(texts, code):
    with refused(f"dates.{code}"):
        read(*texts)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%d-%m-%Y"]),
)
def test_a_date_is_read_rightly_or_asked_about(date, form):
    try:
        assert read(date.strftime(form)) == [date.date().isoformat()]
    except InputError as error:
        assert date.day <= 12 and error.problems[0].code == "dates.ambiguous"


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)), st.floats(1, 9.5))
def test_a_time_axis_has_a_few_different_ticks(first, power):
    last = first + (datetime(2000, 1, 1, 0, 0, 1) - datetime(2000, 1, 1)) * 10**power
    ticks = date_ticks(first, last)
    assert 1 <= len({label for _, label in ticks}) == len(ticks) <= 5


def test_dates_in_names():
    found = [
        date_in(name)
        for name in (
            "dam_2024-03-05",
            "dam20240305_1430",
            "5.3.2024 dam",
            "dam_2024_03",
            "hrad1004",
            "2024-01-01 to 2024-02-01",
        )
    ]
    assert found == ["2024-03-05", "20240305 14:30", "5.3.2024", "2024-03", None, None]


TABLE = """Datum;from;to;dh;sigma
01.02.2024;A;B;1,0010;1
01.01.2024;A;B;1,0005;1
02.01.2024;B;A;-1,0002;1
01.02.2024;B;A;-1,0011;1
"""


def test_a_table_is_cut_by_its_dates_and_keeps_its_row_numbers(tmp_path):
    (tmp_path / "all.csv").write_text(TABLE)
    epochs = read_epochs(tmp_path / "all.csv", dating=Dating(epoch_span=3))
    assert [(date_text(one.date), one.network.observations.id.tolist()) for one in epochs] == [
        ("2024-01-01", ["2", "3"]),
        ("2024-02-01", ["1", "4"]),
    ]
    assert epochs[1].network.observations.row.tolist() == [2, 5] and len(read_epochs([tmp_path / "all.csv"])) == 3


def test_a_row_without_a_date_is_named(tmp_path):
    (tmp_path / "all.csv").write_text(TABLE.replace("02.01.2024", ""))
    with refused("dates.missing", place="row 4"):
        read_epochs(tmp_path / "all.csv")
    with refused("dates.no_column", header="when"):
        read_epochs(tmp_path / "all.csv", dating=Dating(date_column="when"))


def test_an_adjustment_of_many_dates_says_that_it_pools_them(tmp_path):
    (tmp_path / "all.csv").write_text(TABLE.replace("Datum", "date"))
    assert figures(read_network(tmp_path / "all.csv"), "dates.pooled") == {"header": "date", "count": 3}
