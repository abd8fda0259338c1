"""A comparison, a series or a check, from the user's layers and files to the features of its map."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCoordinateTransformContext, QgsCsException, QgsFeature

from ...core.errors import refusal
from ...core.io.epochs import Input, file_input, pieces_of, refuse_twice, two_of
from ...core.io.job.control import with_ticks
from ...core.io.load import Reader
from ...core.io.tables.network_tables import points_from_table
from ...core.io.tables.table import Table
from ...core.messages import Caution, Message
from ...core.model.epoch import Epoch
from ...core.model.job import Hold
from ...core.model.network import Network
from ...core.options.accuracy import AccuracyClass
from ...core.options.option import filled
from ...core.options.reading import ReadOptions
from ...core.options.tracking import Dating, Tracking
from ...core.progress import Progress
from ...core.workflows.check import check, with_check
from ...core.workflows.compare import compare
from ...core.workflows.monitor import monitor
from ..input.layer_input import LayerReader
from ..input.map_crs import MapCrs, map_crs_of
from ..input.point_input import read_points
from ..input.source import Source
from ..layers.study_map import StudyMap
from ..options.choices import Choices
from .adjust import JobRun


@dataclass(frozen=True, eq=False)
class StudyJob:
    """Made in the main thread, run in any. The points serve the layers among the epochs; a file has its own."""

    points: Source | None
    epochs: Sequence[Source | Path]
    choices: Choices
    values: Mapping[str, Any]  # of the options for epochs
    context: QgsCoordinateTransformContext
    checks: Source | None = None
    notes: tuple[Message, ...] = ()
    hold: Mapping[str, Hold] = field(default_factory=dict)
    instrument: str = ""  # of all the epochs
    control_list: str | None = None  # a file, for the epochs that are files

    def compare(self, progress: Progress) -> StudyMap:
        between, readers = self.values.get("between", ()), self._readers(progress.stage(0, 0.2))
        if len(readers) == 2 and not between and not self.values.get("dates"):
            (first, map_crs), (second, _) = (self._network(reader, None) for reader in readers)
        else:
            epochs, map_crs = self._epochs(readers, progress.stage(0.2, 0.3))
            first, second = two_of(epochs, between, filled(Dating, self.values))
        return StudyMap(compare(first, second, self.choices.settings(), progress.stage(0.3, 0.95)), map_crs)

    def monitor(self, progress: Progress) -> StudyMap:
        tracking = filled(Tracking, self.values)
        epochs, map_crs = self._epochs(self._readers(progress.stage(0, 0.05)), progress.stage(0.05, 0.1))
        checks = self.checks and read_checks(self.checks, map_crs, self.choices, self.context, progress.stage(0.1, 0.1))
        found = monitor(epochs, tracking, self.choices.settings(), progress.stage(0.1, 0.95))
        return StudyMap(with_check(found, checks) if checks else found, map_crs)

    def _readers(self, progress: Progress) -> list[Reader | LayerReader]:
        if not self.epochs:
            raise refusal(Message("layer_input.epochs"), "layer_input.no_epochs")
        refuse_twice([one for one in self.epochs if isinstance(one, Path)])
        options, count = self.choices.read_options({}, {}), len(self.epochs)
        return [
            Reader(one, self.control_list, options)
            if isinstance(one, Path)
            else LayerReader(self.points, one, self.choices, self.context, progress.stage(at / count, (at + 1) / count))
            for at, one in enumerate(self.epochs)
        ]

    def _epochs(self, readers: Sequence[Reader | LayerReader], progress: Progress) -> tuple[list[Epoch], MapCrs]:
        inputs = [
            file_input(one, reader)  # type: ignore[arg-type]
            if isinstance(one, Path)
            else Input(one.origin.name, (one.name,), reader.table)
            for one, reader in zip(self.epochs, readers)
        ]
        pieces, epochs, systems = pieces_of(inputs, filled(Dating, self.values)), [], []
        for number, piece in enumerate(pieces):
            progress.reach(number / len(pieces))
            network, map_crs = self._network(readers[piece.source], piece.table)
            epochs.append(Epoch(piece.date, network))
            systems.append(map_crs)
        return epochs, systems[0]

    def _network(self, reader: Reader | LayerReader, part: Table | None) -> tuple[Network, MapCrs]:
        if isinstance(reader, LayerReader):
            network, map_crs = reader.network(part)
        else:
            network = reader.network(part)
            map_crs = map_crs_of(network.grid)
        network = replace(network, observations=network.observations.measured_by(self.instrument))
        return with_ticks(network, self.hold).noting(*self.notes), map_crs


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
