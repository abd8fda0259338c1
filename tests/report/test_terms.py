"""Tables show the values that programs rely on in the reader's words, and files keep them."""

import pytest

from misclosure.core.accuracy.limits import Dimension
from misclosure.core.deformation.consistency import ConsistencyKind
from misclosure.core.deformation.statuses import DisplacementStatus, EpochStatus, EventCause, EventStatus, Precision
from misclosure.core.design.criteria import Criterion
from misclosure.core.messages import catalogue
from misclosure.core.report.deformation import fields
from misclosure.core.report.design import PLAN_OBSERVATION_FIELDS, Stage
from misclosure.core.report.export import csv_text
from misclosure.core.report.fields import Field, Unit
from misclosure.core.report.sheet import sheet_of
from misclosure.core.report.tables import by_label
from support.pages import levelled

NETWORK = levelled(["A", "B"], [(0, 1)], [1.0])


@pytest.fixture
def marked():
    catalogue.speak(catalogue.Language("<{}>".format, catalogue.ENGLISH.plural_form))
    yield
    catalogue.speak(catalogue.ENGLISH)


def shown(table, name, values):
    return sheet_of(NETWORK, table, [{name: value} for value in values]).texts(name, by_label)


@pytest.mark.parametrize(
    ("table", "name", "values"),
    [
        (fields.SERIES, "status", DisplacementStatus),
        (fields.EPOCHS, "status", EpochStatus),
        (fields.EVENTS, "status", EventStatus),
        (fields.EVENTS, "cause", EventCause),
        (fields.CONSISTENCY, "test", ConsistencyKind),
        (fields.CONSISTENCY, "finding", Precision),
        (PLAN_OBSERVATION_FIELDS, "stage", Stage),
        (PLAN_OBSERVATION_FIELDS, "fails", [[one] for one in Criterion]),
        ([Field("dimension", Unit.TEXT, "tolerance.field.dimension")], "dimension", Dimension),
    ],
)
def test_every_value_is_translated(table, name, values, marked):
    assert [text for text in shown(table, name, values) if not text.startswith("<")] == []


def test_a_value_has_the_meaning_of_its_field():
    kind = [Field("kind", Unit.TEXT, "baselines.field.kind")]
    assert shown(kind, "kind", ["baseline", "position"]) == ["baseline", "GNSS position"]
    assert shown(fields.SERIES, "status", ["baseline"]) == ["first epoch"]


def test_a_file_keeps_its_values_and_units(marked):
    sheet = sheet_of(NETWORK, fields.SERIES, [{"status": "moved"}])
    assert "<mm/year>" in sheet.heading("speed")
    assert "speed [mm/year]" in csv_text(sheet) and ",moved," in csv_text(sheet)
