"""What keeps a job from running, as the Job page shows it: a sentence for each kind of problem, and its cures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from qgis.core import QgsCoordinateTransformContext

from ...core.errors import InputError, Problem
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, ALL_POINT_COLUMNS
from ...core.messages import Action, Message, Paragraph
from ...core.model.job import FILE_OPTIONS, JobFile
from ...core.options.declared import declared
from ...core.options.instrument import Instrument
from ...core.options.labels import by_label
from .field_hints import Sample
from .job_layers import JobLayers
from .source import Source

COLUMNS = {"point_columns": ALL_POINT_COLUMNS, "observation_columns": ALL_OBSERVATION_COLUMNS}
NO_SIGMA = ("checks.no_sigma", "tables.no_sigmas", "instrument.no_sigma")  # the codes of problems
USUAL_TYPES = ("distance", "slope_distance", "height_difference")
MOST_CHOICES = 3  # that get a button each
WITHOUT_FIGURES = (Instrument("?"),)  # with any instrument, the readers leave missing sigmas open
Actions = tuple[Action, ...]


class Cure(NamedTuple):
    label: str
    actions: Actions  # all together; one without a value leads to its control


@dataclass(frozen=True)
class Obstacle:
    problems: Sequence[Problem]  # of one code
    text: Message
    cures: Sequence[Cure]
    assumptions: Sequence[Actions] = ()  # any of which lets the file be read on, to find its other problems

    @property
    def code(self) -> str:
        return self.problems[0].code


def obstacles_of(error: InputError, file: JobFile | None = None, layers: JobLayers | None = None) -> list[Obstacle]:
    """Where one `file` of the `layers` was read and is a layer, its data suggest the fields that are missing."""
    layer = None if layers is None else layers.source(file)
    place = "" if file is None else file.path if layer is None else layer.origin.name
    alike: dict[str, list[Problem]] = {}
    for problem in error.problems:
        alike.setdefault(problem.code, []).append(problem)
    found = []
    for code, problems in alike.items():
        hinted = None
        if layer is not None and layers is not None:
            with suppress(InputError):
                hinted = _from_the_data(problems, layer, layers.context)
        found.append(hinted or (_without_sigma(problems, place) if code in NO_SIGMA else _as_worded(problems)))
    return found


def is_settled(action: Action) -> bool:
    """Whether it has its value. Otherwise only the user knows that."""
    value = action.value
    return None not in value.values() if isinstance(value, Mapping) else value is not None


def with_actions(file: JobFile, actions: Iterable[Action]) -> JobFile:
    """With those that are options of a file. Choices of columns add to its own."""
    options = dict(file.options)
    for action in (action for action in actions if action.option in FILE_OPTIONS):
        is_mapping = action.option in COLUMNS
        options[action.option] = {**options.get(action.option, {}), **action.value} if is_mapping else action.value
    return replace(file, options=options)


def _as_worded(problems: Sequence[Problem]) -> Obstacle:
    """Where the cure is to choose among some answers, their buttons say it all."""
    first = problems[0]
    cures = [cure for action in first.actions for cure in _cures_by(action)]
    settled = [cure.actions for cure in cures if all(map(is_settled, cure.actions))]
    answers = [actions for actions in settled if actions[0].option != "skip_unusable"]
    is_question = len(answers) > 1
    text = Message("job_page.cause", place=first.place, cause=first.cause) if is_question else first.message
    if first.code == "tables.missing_columns":
        text = Message("job_page.choose_columns", place=first.place, cause=first.cause)
    more = Message("job_page.more_alike", count=len(problems) - 1) if len(problems) > 1 else None
    assumptions = [actions for actions in answers or settled if actions[0].option in FILE_OPTIONS]
    return Obstacle(problems, Paragraph(text, more), cures, assumptions)


def _cures_by(action: Action) -> Iterator[Cure]:
    option, value = declared(action.option), action.value
    labels = option.choice_labels()
    choices = USUAL_TYPES if action.option == "observation_type" else option.choices
    if action.option in COLUMNS:
        if is_settled(action):  # otherwise the file's own dialog is the cure, which every card offers
            yield Cure(_column_label(action), (action,))
    elif value is None and 0 < len(choices) <= MOST_CHOICES:
        for choice in choices:
            yield Cure(labels[choice], (Action(action.option, choice),))
    elif value is None:
        yield Cure(Message("job_page.go_to", label=option.label), (action,))
    elif isinstance(value, str) and value in labels:
        yield Cure(labels[value], (action,))
    else:
        yield Cure(option.label if value is True else by_label(action), (action,))


def _column_label(action: Action) -> Message:
    name, header = next(iter(action.value.items()))
    label = next((column.label for column in COLUMNS[action.option] if column.name == name), name)
    return Message("job_page.column_is" if header else "job_page.column_is_not", header=header, label=label)


def _without_sigma(problems: Sequence[Problem], place: str) -> Obstacle:
    """Distances and angles have a cure each."""
    worded = _as_worded(problems)
    actions = dict.fromkeys(
        action.option for problem in {one.cure.code: one for one in problems}.values() for action in problem.actions
    )
    labels = {"distance_sigma": "job_page.enter_distance_sigma", "angle_sigma": "job_page.enter_angle_sigma"}
    cures = [Cure(Message(code), (Action(name),)) for name, code in labels.items() if name in actions]
    text = worded.text
    if cures and place and worded.code == "checks.no_sigma" and len(problems) > 1:
        text = Message("job_page.no_sigmas", place=place, count=len(problems))
    cures += [cure for cure in worded.cures if cure.actions[0].option not in labels]
    if worded.code == "instrument.no_sigma":
        cures.insert(0, Cure(Message("job_page.edit_instruments"), (Action("instruments"),)))
    return Obstacle(problems, text, cures, [(Action("instruments", WITHOUT_FIGURES),)])


def _from_the_data(
    problems: Sequence[Problem], layer: Source, context: QgsCoordinateTransformContext
) -> Obstacle | None:
    first = problems[0]
    missing = list(first.figures["names"]) if first.code == "tables.missing_columns" else []
    if str(first.place) != str(layer.origin.name):  # it is about the points that the lines were joined to
        return None
    if missing == ["id"]:
        return _ask_for_names(problems, Sample(layer))
    if missing == ["value"] or first.code == "tables.what_type":
        return _ask_for_distances(problems, Sample(layer), context)
    return None


def _ask_for_names(problems: Sequence[Problem], sample: Sample) -> Obstacle | None:
    cures = []
    for header in sample.name_fields()[:MOST_CHOICES]:
        label = Message("job_page.field_with_values", header=header, first=sample.texts(header)[0][:16])
        cures.append(Cure(label, (Action("point_columns", {"id": header}),)))
    text = Message("job_page.which_names", place=problems[0].place)
    return Obstacle(problems, text, cures, [cure.actions for cure in cures]) if cures else None


def _ask_for_distances(
    problems: Sequence[Problem], sample: Sample, context: QgsCoordinateTransformContext
) -> Obstacle | None:
    """The length of the drawn line is never offered: it would agree with the points whatever was measured."""
    field = next((field for field in sample.length_fields(context) if not field.is_computed), None)
    if field is None:
        return None
    unit = (Action("length_unit", field.unit),) if field.unit else ()
    cures = [
        Cure(Message(f"job_page.are_{kind}s"), (Action("observation_columns", {kind: field.header}), *unit))
        for kind in ("distance", "slope_distance")
    ]
    code = "job_page.which_distances_in_feet" if field.unit else "job_page.which_distances"
    return Obstacle(problems, Message(code, place=problems[0].place, header=field.header), cures, [cures[0].actions])
