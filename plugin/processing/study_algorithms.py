"""The Processing algorithms `misclosure:compare`, `misclosure:monitor` and `misclosure:check`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import QgsProcessingParameterMultipleLayers

from ...core.errors import MisclosureError
from ...core.messages import Message
from ...core.options.accuracy import AccuracyClass
from ...core.options.declared import declared
from ...core.options.option import Group, Option, filled, options_of, without
from ...core.options.settings import NOT_FOR_A_SERIES
from ...core.progress import Progress
from ...core.report.deformation import fields
from .. import compat
from ..input.source import Source
from ..jobs.study import StudyJob, checked
from ..layers.study_map import StudyMap, style_study
from ..options.controls import OF_ADJUSTMENT, OF_EPOCHS
from ..options.naming import for_qt
from ..text import tr
from .algorithm import Call, LayerAlgorithm, paths_of, tolerance_output
from .outputs import Table, write_layer
from .parameters import (
    LINE,
    OBSERVATIONS,
    POINT,
    POINTS,
    TABLE,
    VERDICT,
    layer_output,
    option_parameters,
    output_name,
    table_input,
    verdict_outputs,
)
from .reports import Reports, report_definitions

LAYERS, FILES, CHECKS = "EPOCH_LAYERS", "EPOCH_FILES", "CHECK_POINTS"


class StudyAlgorithm(LayerAlgorithm):
    def tags(self) -> list[str]:
        return tr("survey,deformation,monitoring,displacement,settlement,epoch,Kalman,consistency").split(",")

    def tables(self) -> list[Table]:
        return []

    def study(self, progress: Progress) -> StudyMap:
        raise NotImplementedError

    def study_inputs(self) -> Iterator[Any]:
        raise NotImplementedError

    def definitions(self) -> Iterator[Any]:
        yield from self.study_inputs()
        yield layer_output("points", tr("Points"), POINT)
        yield layer_output("arrows", tr("Arrows"), LINE, optional=True)
        yield layer_output("ellipses", tr("Ellipses"), "Polygon", optional=True)
        yield from (layer_output(table.section, table.title, TABLE, usual=False) for table in self.tables())
        yield from report_definitions()
        yield from verdict_outputs()

    def compute(self, call: Call, progress: Progress) -> None:
        reports = Reports.asked_for(call, self.paths)
        drawn = self.study(progress.stage(0, 1 - reports.share()))
        study = drawn.study
        reports.write(study, drawn, progress.stage(1 - reports.share(), 1))
        call.give_verdict(study.verdict)
        call.results[VERDICT] = for_qt(study)  # with its first table
        for key in ("points", "arrows", "ellipses"):
            if key == "points" or call.has(output_name(key)):
                style = partial(style_study, key, drawn)
                write_layer(call, key, drawn.contents[key], drawn.map_crs, style, drawn.schematic)
        for table in self.tables():
            if call.has(output_name(table.section)):
                write_layer(
                    call, table.section, table.content(study.section(table.section), study.network), drawn.map_crs
                )


class EpochAlgorithm(StudyAlgorithm):
    own: ClassVar[tuple[Option, ...]]

    def study_inputs(self) -> Iterator[Any]:
        several = QgsProcessingParameterMultipleLayers
        yield from self.inputs(tr("Observations, with a date field or of one epoch"), optional=True)
        yield several(LAYERS, tr("Further epochs as layers"), compat.ANY_TABLE, optional=True)
        yield several(FILES, tr("Further epochs as files"), compat.ANY_FILE, optional=True)
        yield from option_parameters(self.own)

    def prepare_call(self, call: Call) -> None:
        points, first, checks = map(call.optional_source, (POINTS, OBSERVATIONS, CHECKS))
        layers = self.parameterAsLayerList(call.parameters, LAYERS, call.context)
        ids = [layer.id() for layer in (call.whole_layer(OBSERVATIONS), *layers) if layer is not None]
        if len(set(ids)) < len(ids):
            raise MisclosureError(Message("processing.layer_twice"))
        sources = [*filter(None, [first]), *map(Source.of_layer, layers)]
        files = [Path(name) for name in self.parameterAsFileList(call.parameters, FILES, call.context) if name]
        self.paths = [*files, *paths_of(points, checks, *sources)]
        choices, values = call.choices(self.offered), call.values(self.own)
        self.epoch_job = StudyJob(points, [*sources, *files], choices, values, call.context.transformContext(), checks)


class CompareAlgorithm(EpochAlgorithm):
    key = "compare"
    offered = without(OF_ADJUSTMENT, Group.DECISIONS, Group.SIMULATION, "two_phase", "all_shifts")
    own = without(OF_EPOCHS, Group.MODEL, Group.ALARMS)

    def shortHelpString(self) -> str:
        return tr(
            "Tests whether a network has kept its shape between two epochs, finds the stable reference points, and "
            "gives each point's displacement against them.\n"
            "Give the two epochs as two layers or files, the earlier one first, or as one layer with a date field. "
            "The layer of points is used for every epoch that is a layer; a file brings its own points, and may be "
            "a saved job. List the points that should be stable under “Reference points”.\n"
            "The output State is congruent (nothing has moved), moved, unsettled or untestable."
        )

    def study(self, progress: Progress) -> StudyMap:
        return self.epoch_job.compare(progress)


class MonitorAlgorithm(EpochAlgorithm):
    key = "monitor"
    offered = without(OF_ADJUSTMENT, Group.DECISIONS, *NOT_FOR_A_SERIES)
    own = without(OF_EPOCHS, Group.PAIR)

    def shortHelpString(self) -> str:
        return tr(
            "Follows a network through many epochs. It tells a bad observation from a point that jumped, and gives "
            "each point's displacement and velocity in each epoch, with alarms.\n"
            "Give one layer with a date field, or one layer or file for each epoch. Those need their dates in their "
            "names, or under “Dates”. The layer of points is used for every epoch that is a layer; a file brings its "
            "own points, and may be a saved job. List the stable points under “Reference points”, or give them the "
            "role datum or fixed.\n"
            "The output layers show the latest epoch, or the one that you choose in the temporal controller. The "
            "output State is stable, moved, alarm, unsettled or untestable."
        )

    def tables(self) -> list[Table]:
        return [
            Table("events", tr("Events"), fields.EVENTS),
            Table("epochs", tr("Epochs"), fields.EPOCHS),
            Table("consistency", tr("Consistency tests"), fields.CONSISTENCY),
            Table("tuning", tr("Grid of noises"), fields.TUNING),
            Table("unused", tr("Unused observations"), fields.UNUSED),
        ]

    def study_inputs(self) -> Iterator[Any]:
        yield from super().study_inputs()
        yield table_input(CHECKS, declared("check").label)

    def study(self, progress: Progress) -> StudyMap:
        return self.epoch_job.monitor(progress)


class CheckAlgorithm(StudyAlgorithm):
    key = "check"
    offered = without(OF_ADJUSTMENT, Group.SIMULATION, "all_shifts")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts a network, and tests its coordinates against those of independent check points, with the "
            "correlation between its points allowed for.\n"
            "Give the check points the ids that they have in the network, and their own standard deviations in the "
            "same fields as a weighted point. They must not be held as control.\n"
            "The output State says how the precision that the adjustment claims compares with the differences: "
            "honest, optimistic (the differences are too large) or cautious (they are much smaller)."
        )

    def tables(self) -> list[Table]:
        return [Table("check_tests", tr("Consistency tests"), fields.CONSISTENCY)]

    def study_inputs(self) -> Iterator[Any]:
        yield from self.inputs()
        yield table_input(CHECKS, tr("Check points"), optional=False)
        yield from option_parameters(options_of(AccuracyClass))
        yield tolerance_output()

    def prepare_call(self, call: Call) -> None:
        super().prepare_call(call)
        self.checks = call.source(CHECKS)
        self.paths += paths_of(self.checks)
        self.classes = filled(AccuracyClass, call.values(options_of(AccuracyClass)))

    def study(self, progress: Progress) -> StudyMap:
        return checked(self.job, self.checks, self.classes, progress)
