"""The Processing algorithms `misclosure:compare`, `misclosure:monitor` and `misclosure:check`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
)

from ...core.progress import Progress
from ...core.report.assessment.section import sheet_of
from ...core.report.deformation import fields
from ...core.report.deformation.map_classes import look_of
from ...core.report.export import write_csv
from ...core.report.fields import Field
from ...core.report.html.write import write_report
from .. import compat
from ..input.source import Source
from ..jobs.study import StudyJob, checked
from ..layers.features import sheet_content
from ..layers.study_map import StudyMap
from ..layers.study_styles import style_study
from ..options.adjust import DECISIONS, SIMULATION, SNOOPING, Option, options
from ..options.flags import with_labels
from ..options.study import ALARMS, MODEL, PAIR, study_options
from ..text import tr
from .algorithm import labelled_errors, log, log_findings
from .layer_algorithm import LayerAlgorithm
from .outputs import refuse_targets, write_output
from .parameters import OBSERVATIONS, OVERWRITE, POINTS, chosen, option_parameters, option_values, overwrite_parameter

LAYERS, FILES, CHECKS = "EPOCH_LAYERS", "EPOCH_FILES", "CHECK_POINTS"
TITLE, HTML, FOLDER, STATE, VERDICT = "TITLE", "OUTPUT_REPORT", "OUTPUT_FOLDER", "STATE", "VERDICT"


class StudyAlgorithm(LayerAlgorithm):
    left_out: ClassVar[tuple[str, ...]] = ()  # groups and names of options

    def tags(self) -> list[str]:
        return tr("survey,deformation,monitoring,displacement,settlement,epoch,Kalman,consistency").split(",")

    def offered(self) -> Sequence[Option]:
        return [one for one in options() if one.group not in self.left_out and one.name not in self.left_out]

    def tables(self) -> dict[str, tuple[str, Sequence[Field]]]:
        """The optional outputs without geometry: title and fields by section."""
        return {}

    def study(self, progress: Progress) -> StudyMap:
        raise NotImplementedError

    def add_outputs(self) -> None:
        sink = QgsProcessingParameterFeatureSink
        for parameter in (
            QgsProcessingParameterString(TITLE, tr("Title of the report"), optional=True),
            overwrite_parameter(),
            sink("OUTPUT_POINTS", tr("Points"), compat.POINT_LAYER),
            sink("OUTPUT_ARROWS", tr("Arrows"), compat.LINE_LAYER, None, True, True),
            sink("OUTPUT_ELLIPSES", tr("Ellipses"), compat.POLYGON_LAYER, None, True, True),
            *(
                sink(f"OUTPUT_{name.upper()}", title, compat.ANY_TABLE, None, True, False)
                for name, (title, _) in self.tables().items()
            ),
            QgsProcessingParameterFileDestination(HTML, tr("Report"), "HTML files (*.html)", None, True, False),
            QgsProcessingParameterFolderDestination(FOLDER, tr("Folder of CSV tables"), None, True, False),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString(STATE, tr("State")))
        self.addOutput(QgsProcessingOutputString(VERDICT, tr("Verdict")))

    def compute(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback, progress: Progress
    ) -> dict[str, Any]:
        named = {name: self.parameterAsFileOutput(parameters, name, context) for name in (HTML, FOLDER)}
        targets = {name: Path(path) for name, path in named.items() if path}
        with labelled_errors():
            refuse_targets(targets, FOLDER, self.paths, self.parameterAsBoolean(parameters, OVERWRITE, context))
            drawn = self.study(progress.stage(0, 0.95))
            study = drawn.study
            if FOLDER in targets:
                write_csv(study, targets[FOLDER])
            if HTML in targets:
                write_report(study, targets[HTML], title=self.parameterAsString(parameters, TITLE, context))
        log(feedback, study.verdict.headline, look_of(study.verdict.state) != "passed")
        log_findings(feedback, study.verdict.findings)
        results = {
            STATE: study.verdict.state,
            VERDICT: with_labels(str(study)),
            **{name: str(path) for name, path in targets.items()},
        }
        for key in ("points", "arrows", "ellipses"):
            name = f"OUTPUT_{key.upper()}"
            if key == "points" or compat.plain(parameters.get(name)):
                style = partial(style_study, key, drawn)
                results[name] = (
                    write_output(
                        self, name, drawn.contents[key], drawn.frame, parameters, context, style, drawn.schematic
                    )
                    or ""
                )
        for key, (_, table) in self.tables().items():
            name, section = f"OUTPUT_{key.upper()}", study.section(key)
            if compat.plain(parameters.get(name)):
                sheet = (
                    sheet_of(study.picture.network, table, [])
                    if section is None or section.sheet is None
                    else section.sheet
                )
                content = sheet_content("NoGeometry", sheet, [None] * len(sheet))
                results[name] = write_output(self, name, content, drawn.frame, parameters, context) or ""
        return results


class EpochAlgorithm(StudyAlgorithm):
    def own_options(self) -> list[Option]:
        return [one for one in study_options() if one.group not in self.left_out]

    def add_epoch_parameters(self) -> None:
        self.add_input_parameters(tr("Observations, with a date field or of one epoch"), optional=True)
        self.addParameter(
            QgsProcessingParameterMultipleLayers(
                LAYERS, tr("Further epochs as layers"), compat.ANY_TABLE, optional=True
            )
        )
        self.addParameter(
            QgsProcessingParameterMultipleLayers(FILES, tr("Further epochs as files"), compat.ANY_FILE, optional=True)
        )
        for parameter in option_parameters(self.own_options()):
            self.addParameter(parameter)

    def prepareAlgorithm(self, parameters: Any, context: QgsProcessingContext, feedback: Any) -> bool:
        with labelled_errors():
            points, first, checks = (self.source(name, parameters, context) for name in (POINTS, OBSERVATIONS, CHECKS))
            layers = self.parameterAsLayerList(parameters, LAYERS, context)
            own = [] if first is None else [self.whole_layer(OBSERVATIONS, parameters, context)]
            ids = [layer.id() for layer in (*own, *layers) if layer is not None]
            if len(set(ids)) < len(ids):
                raise QgsProcessingException(tr("A layer is given twice, and would pass for two independent surveys."))
            sources = [*filter(None, [first]), *map(Source.of_layer, layers)]
            files = [Path(name) for name in self.parameterAsFileList(parameters, FILES, context) if name]
        self.paths = [*files, *(one.path for one in (points, checks, *sources) if one and one.path)]
        choices, values = (
            chosen(self, self.offered(), parameters, context),
            option_values(self, self.own_options(), parameters, context),
        )
        self.epoch_job = StudyJob(points, [*sources, *files], choices, values, context.transformContext(), checks)
        return True


class CompareAlgorithm(EpochAlgorithm):
    key = "compare"
    left_out = (DECISIONS, SIMULATION, MODEL, ALARMS, "two_phase", "all_shifts")

    def shortHelpString(self) -> str:
        return tr(
            "Tests whether a network has kept its shape between two epochs, finds the stable reference points, and "
            "gives each point's displacement against them.\n"
            "Give two layers or files, the earlier first, or one layer with a date field. The points serve all layers; "
            "a file has its own. The state is congruent, moved, unsettled or untestable."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_epoch_parameters()
        self.add_outputs()

    def study(self, progress: Progress) -> StudyMap:
        return self.epoch_job.compare(progress)


class MonitorAlgorithm(EpochAlgorithm):
    key = "monitor"
    left_out = (
        DECISIONS,
        SNOOPING,
        PAIR,
        "identifiability",
        "tolerance",
        "select",
        "select_points",
        "all_shifts",
        "loop_tolerance",
    )

    def shortHelpString(self) -> str:
        return tr(
            "Follows a network through many epochs. It tells a bad observation from a point that jumped, and gives "
            "each point's displacement and velocity in each epoch, with alarms.\n"
            "Give one layer with a date field, or several layers or files with their dates in their names or under "
            "“Dates”. The points serve all layers; a file has its own. Give the stable points the role datum or "
            "fixed.\nThe layers follow the temporal controller, and without it show the latest epoch. The state is "
            "stable, moved, alarm, unsettled or untestable."
        )

    def tables(self) -> dict[str, tuple[str, Sequence[Field]]]:
        return {
            "events": (tr("Events"), fields.EVENTS),
            "epochs": (tr("Epochs"), fields.EPOCHS),
            "consistency": (tr("Consistency tests"), fields.CONSISTENCY),
            "tuning": (tr("Grid of noises"), fields.TUNING),
            "unused": (tr("Unused observations"), fields.UNUSED),
        }

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_epoch_parameters()
        self.addParameter(
            QgsProcessingParameterFeatureSource(
                CHECKS, tr("Check points for the last epoch"), [compat.ANY_TABLE], optional=True
            )
        )
        self.add_outputs()

    def study(self, progress: Progress) -> StudyMap:
        return self.epoch_job.monitor(progress)


class CheckAlgorithm(StudyAlgorithm):
    key = "check"
    left_out = (SIMULATION, "all_shifts")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts a network, and tests its coordinates against those of independent check points, with the "
            "correlation between its points allowed for.\n"
            "The check points have the network's ids, and their own sigmas in the fields of a weighted point. They "
            "must be free in the network. The state is honest, optimistic or cautious."
        )

    def tables(self) -> dict[str, tuple[str, Sequence[Field]]]:
        return {"check_tests": (tr("Consistency tests"), fields.CONSISTENCY)}

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input_parameters()
        self.addParameter(QgsProcessingParameterFeatureSource(CHECKS, tr("Check points"), [compat.ANY_TABLE]))
        self.add_outputs()

    def prepareAlgorithm(self, parameters: Any, context: QgsProcessingContext, feedback: Any) -> bool:
        super().prepareAlgorithm(parameters, context, feedback)
        with labelled_errors():
            checks = self.source(CHECKS, parameters, context)
        if checks is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, CHECKS))
        self.checks, self.paths = checks, [*self.paths, *filter(None, [checks.path])]
        return True

    def study(self, progress: Progress) -> StudyMap:
        return checked(self.job, self.checks, progress)
