"""The layers of a project as files of a job, which QGIS reads for the core."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from qgis.core import QgsCoordinateTransformContext, QgsProject, QgsProviderRegistry, QgsVectorLayer

from ...core.io.atomic import same_file
from ...core.io.job.names import Name, names_of
from ...core.io.job.point_names import Aliases
from ...core.io.job.reading import as_job, read_job
from ...core.io.job.vector_layers import GdalLayers
from ...core.io.tables.columns import GNSS_COLUMNS, OBSERVATION_COLUMNS
from ...core.io.tables.recognition import guess_columns
from ...core.io.tables.table import Table
from ...core.model.job import Job, JobFile
from ...core.model.network import Network
from ...core.options.reading import ReadOptions
from ...core.progress import SILENT, Progress
from .. import compat
from ..layers.layer_group import is_derived
from ..options.choices import Choices
from ..project.geopackage import file_of
from .layer_input import LayerReader, control_list
from .map_crs import MapCrs, map_crs_of
from .source import Source


@dataclass(frozen=True, eq=False)
class JobLayers:
    """The core's `Layers`. One that is not among the `sources` is left to GDAL, as on the command line."""

    job: Job
    sources: Mapping[str, Source]
    context: QgsCoordinateTransformContext
    cancelling: Progress = SILENT

    def heeding(self, progress: Progress) -> JobLayers:
        """So that the reading of a long layer can be cancelled. The core reports how far the job is."""
        return replace(self, cancelling=replace(progress, report=None))

    def source(self, file: JobFile | None) -> Source | None:
        return None if file is None else self.sources.get(file.qgis_layer)

    def first(self, files: Sequence[JobFile]) -> JobFile | None:
        return next((file for file in files if self.source(file) is not None), None)

    def choices(self, file: JobFile | None) -> Choices:
        """For a layer of observations, with the first layer of points."""
        source, control = file or JobFile(), self.first(self.job.control_lists) or JobFile()
        values = self.job.values(control, source)
        return Choices(values, self.job.reading(control).point_columns, self.job.reading(source).observation_columns)

    def points(self, file: JobFile, options: ReadOptions) -> Network:
        if (source := self.source(file)) is None:
            return GdalLayers(self.job).points(file, options)
        choices = Choices(self.job.values(file), options.point_columns)
        return control_list(source, choices, self.context, self.cancelling)

    def observations(self, file: JobFile, known: Table | None, options: ReadOptions) -> Network:
        if self.source(file) is None:
            return GdalLayers(self.job).observations(file, known, options)
        return self._reader(file, self.cancelling).network_with(known, options)

    def network(self, progress: Progress = SILENT) -> tuple[Network, MapCrs]:
        if not self.is_pair:
            network = read_job(self.job, self.heeding(progress), progress)
            return network, self._map_crs(network)
        network, map_crs = self._reader(self.job.sources[0], progress).network()
        return as_job(self.job, network), map_crs

    @property
    def is_pair(self) -> bool:
        """One layer of observations, and perhaps one of points: there is nothing to join."""
        job = self.job
        renames = job.aliases or job.options.get("marks")
        in_project = all(self.source(file) is not None for file in (*job.sources, *job.control_lists))
        return in_project and len(job.sources) == 1 and len(job.control_lists) < 2 and not renames

    def _reader(self, file: JobFile, progress: Progress) -> LayerReader:
        points = self.source(self.first(self.job.control_lists))
        return LayerReader(points, self.sources[file.qgis_layer], self.choices(file), self.context, progress)

    def _map_crs(self, network: Network) -> MapCrs:
        """A local frame has no grid, but is drawn where its point layer is."""
        points = self.source(self.first(self.job.control_lists))
        if network.grid is None and points is not None and points.crs.mapUnits() == compat.METRES:
            return MapCrs(points.crs)
        return map_crs_of(network.grid)


def file_of_layer(layer: QgsVectorLayer, earlier: JobFile | None = None) -> JobFile:
    """It gets a path only where a program without QGIS would read the same from that."""
    file = replace(earlier or JobFile(), path="", layer=None, name=layer.name(), qgis_layer=layer.id())
    if layer.providerType() != "ogr" or not layer.isValid() or not _is_as_stored(layer):
        return file
    parts, path = QgsProviderRegistry.instance().decodeUri("ogr", layer.source()), file_of(layer)
    if path is None or parts.get("openOptions") or compat.plain(parts.get("layerId")):
        return file
    return replace(file, path=str(path), layer=compat.plain(parts.get("layerName")) or "")


def file_in_job(job: Job, layer: QgsVectorLayer) -> JobFile | None:
    """The control list that this layer is, or that it was loaded from."""
    path, table = file_of(layer), file_of_layer(layer).layer
    linked = [file for file in job.control_lists if file.qgis_layer == layer.id()]
    stored = [file for file in job.control_lists if path and file.path and same_file(path, file.path)]
    return next(iter(linked + [file for file in stored if not (file.layer and table) or file.layer == table]), None)


def aliases_in(job: Job, layer: QgsVectorLayer) -> dict[str, str]:
    """By an id in the layer, the job's name for that point. Only those of all files hold outside the job."""
    files, own = [*job.sources, *job.control_lists], file_in_job(job, layer)
    name = Name("", "") if own is None else names_of(files)[files.index(own)]
    return Aliases(job.aliases).in_file(name)


def _is_as_stored(layer: QgsVectorLayer) -> bool:
    stored = layer.dataProvider()
    return (
        not layer.subsetString() and layer.fields().names() == stored.fields().names() and layer.crs() == stored.crs()
    )


def offered_layers(project: QgsProject, of_points: bool) -> list[QgsVectorLayer]:
    """The tables, and the layers of that geometry, but none that we derived. The likely ones come first."""
    geometries = (compat.POINT if of_points else compat.LINE, compat.NO_GEOMETRY)
    layers = [layer for layer in project.mapLayers().values() if isinstance(layer, QgsVectorLayer)]
    layers = [layer for layer in layers if layer.geometryType() in geometries and not is_derived(layer)]
    return sorted(layers, key=lambda layer: (holds_points(layer) != of_points, layer.name().casefold()))


def holds_points(layer: QgsVectorLayer) -> bool:
    """Rather than observations, by its geometry or else by the names of its fields."""
    if layer.geometryType() != compat.NO_GEOMETRY:
        return bool(layer.geometryType() == compat.POINT)
    found = guess_columns(layer.fields().names(), (*OBSERVATION_COLUMNS, *GNSS_COLUMNS))
    return not {"to", "value", "backsight", "dx", "cxx"} & set(found)


def lacks_line_ends(layer: QgsVectorLayer, options: ReadOptions) -> bool:
    """Whether it has lines, and no fields that name their points. Only QGIS finds those from the geometry."""
    columns = {**guess_columns(layer.fields().names(), OBSERVATION_COLUMNS), **options.observation_columns}
    return layer.geometryType() == compat.LINE and any(columns.get(end, "") == "" for end in ("from", "to"))


def boundary_file(layer: QgsVectorLayer) -> str:
    """As `pairs_file` names it. Empty unless its file holds just what the layer shows."""
    file = file_of_layer(layer)
    if not file.path or layer.isModified():
        return ""
    return f"{file.path}|layername={file.layer}" if file.layer else file.path
