"""A comparison, a series or a check, from the user's layers and files to the features of its map."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCoordinateTransformContext, QgsCsException, QgsFeature

from ...core.errors import refusal, together
from ...core.io.epochs import pieces_of, refuse_twice, shared_settings, two_of
from ...core.io.job.file import is_job_file, open_job
from ...core.io.tables.network_tables import points_from_table
from ...core.messages import Alert, Caution, Message
from ...core.model.epoch import Epoch, date_text
from ...core.model.job import Job, JobFile
from ...core.model.network import Network
from ...core.options.accuracy import AccuracyClass
from ...core.options.option import filled
from ...core.options.reading import ReadOptions
from ...core.options.tracking import Dating, Tracking
from ...core.progress import Progress
from ...core.workflows.check import check, with_check
from ...core.workflows.compare import compare
from ...core.workflows.monitor import monitor
from ..input.epoch_input import EpochJob, OpenEpoch, dated_pieces
from ..input.job_layers import JobLayers
from ..input.map_crs import MapCrs
from ..input.point_input import read_points
from ..input.source import Source
from ..layers.study_map import StudyMap
from ..options.choices import Choices
from ..options.entries import job_options
from .adjust import JobRun


@dataclass(frozen=True, eq=False)
class StudyJob:
    """Made in the main thread, run in any. Each epoch is read as a job.

    A bare layer or file is made one with the `choices`, and a layer also with the `points`. A saved job has its own
    options, over which go those choices that differ from the defaults.
    """

    points: Source | None
    epochs: Sequence[EpochJob | Source | Path]
    choices: Choices
    values: Mapping[str, Any]  # of the options for epochs
    context: QgsCoordinateTransformContext
    checks: Source | None = None

    def compare(self, progress: Progress) -> StudyMap:
        opened, dating = self._opened(progress.stage(0, 0.2)), filled(Dating, self.values)
        between, reference = self.values.get("between", ()), self.values.get("reference_points", ())
        settings = shared_settings([one.job for one in opened])
        if len(opened) == 2 and not between and not dating.dates:
            (first, map_crs), (second, _) = (one.network() for one in opened)
            first = first.noting(*_notes_on_order(opened, dating))
        else:
            epochs, map_crs = _epochs(opened, dating, progress.stage(0.2, 0.3))
            first, second = two_of(epochs, between, dating)
        return StudyMap(compare(first, second, settings, progress.stage(0.3, 0.95), reference), map_crs)

    def monitor(self, progress: Progress) -> StudyMap:
        tracking, opened = filled(Tracking, self.values), self._opened(progress.stage(0, 0.05))
        settings = shared_settings([one.job for one in opened])
        epochs, map_crs = _epochs(opened, filled(Dating, self.values), progress.stage(0.05, 0.1))
        checks = self.checks and read_checks(self.checks, map_crs, self.choices, self.context, progress.stage(0.1, 0.1))
        found = monitor(epochs, tracking, settings, progress.stage(0.1, 0.95))
        return StudyMap(with_check(found, checks) if checks else found, map_crs)

    def _opened(self, progress: Progress) -> list[OpenEpoch]:
        if not self.epochs:
            raise refusal(Message("layer_input.epochs"), "layer_input.no_epochs")
        refuse_twice([one for one in self.epochs if isinstance(one, Path)])
        count, seen = len(self.epochs), set()
        jobs = together(partial(self._as_job, one) for one in self.epochs)
        opened = together(
            partial(OpenEpoch, job, progress.stage(at / count, (at + 1) / count)) for at, job in enumerate(jobs)
        )
        for given, one in zip(self.epochs, opened):
            if not isinstance(given, Source) and one.epoch.identity in seen:  # bare layers all have the same key
                raise refusal(one.input.place, "dates.given_twice")
            seen.add(one.epoch.identity)
        return opened

    def _as_job(self, epoch: EpochJob | Source | Path) -> EpochJob:
        if isinstance(epoch, EpochJob):
            return epoch
        if isinstance(epoch, Source):
            return EpochJob(JobRun.of_layers(self.points, epoch, self.choices, self.context).reader)
        is_saved = is_job_file(epoch)
        job = open_job(epoch) if is_saved else Job((JobFile(str(epoch)),))
        return EpochJob(JobLayers(job.with_options(**job_options(self.choices.values)), {}, self.context), is_saved)


def _epochs(opened: Sequence[OpenEpoch], dating: Dating, progress: Progress) -> tuple[list[Epoch], MapCrs]:
    pieces, epochs, systems = pieces_of([one.input for one in opened], dating), [], []
    for number, piece in enumerate(pieces):
        progress.reach(number / len(pieces))
        network, map_crs = opened[piece.source].network(piece.table)
        epochs.append(Epoch(piece.date, network))
        systems.append(map_crs)
    return epochs, systems[0]


def _notes_on_order(opened: Sequence[OpenEpoch], dating: Dating) -> list[Message]:
    """Two inputs are compared in the order in which they are given, whatever their names say."""
    first, second = (dated_pieces(one, dating) for one in opened)
    if first and second and first[0].date > second[-1].date:
        return [Alert("comparison.reversed", first=date_text(first[0].date), second=date_text(second[-1].date))]
    return []


def checked(job: JobRun, checks: Source, classes: AccuracyClass, progress: Progress) -> StudyMap:
    outcome = job.run(progress.stage(0, 0.8))
    given = read_checks(checks, outcome.map_crs, job.choices, job.context, progress.stage(0.8, 0.9))
    return StudyMap(check(outcome.result, given, classes), outcome.map_crs)


def read_checks(
    source: Source, map_crs: MapCrs, choices: Choices, context: QgsCoordinateTransformContext, progress: Progress
) -> Network:
    notes = list(source.notes)
    if source.crs.isValid() and map_crs.crs.isValid() and source.crs != map_crs.crs:
        notes.append(Caution("layer_input.checks_transformed", source=MapCrs(source.crs).name, crs=map_crs.name))
        source = _transformed(source, map_crs, context)
    given = read_points(source, replace(choices, point_columns={}), context, progress)
    options = ReadOptions(
        given.table.chosen, xy_order=choices["xy_order"], swap_axes=choices["swap_axes"], crs=given.degrees
    )
    return points_from_table(given.table.finished(), options).noting(*notes, *given.table.notes)


def _transformed(source: Source, map_crs: MapCrs, context: QgsCoordinateTransformContext) -> Source:
    def features() -> Iterator[QgsFeature]:
        transform = QgsCoordinateTransform(source.crs, map_crs.crs, context)
        for feature in source.features():
            shape = feature.geometry()
            try:
                shape.transform(transform)
            except QgsCsException:
                place = source.origin.place(feature.id())
                raise refusal(place, "layer_input.not_transformable", crs=map_crs.name) from None
            feature.setGeometry(shape)
            yield feature

    return replace(source, crs=map_crs.crs, features=features)
