"""The layers of a project that look like a survey. Roads, pipes and basemaps have much in common with one, so it takes
more than a geometry: fields that only a survey has, or measured lines that join the points in closed figures.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsProject, QgsVectorLayer
from scipy.spatial import cKDTree

from ...core.errors import InputError
from ...core.io.tables.columns import (
    ALL_OBSERVATION_COLUMNS,
    POINT_COLUMNS,
    TYPED_COLUMNS,
    TYPED_SIGMA_COLUMNS,
    Column,
)
from ...core.io.tables.recognition import candidates
from ...core.io.tables.results import result_columns
from ...core.options.front_ends import LayerOptions
from .. import compat
from ..layers.layer_group import is_derived
from .field_hints import Sample
from .job_layers import holds_points
from .source import Source

QUICK_PROVIDERS = ("ogr", "memory", "delimitedtext", "spatialite", "postgres")  # the window waits for them
MOST_POINTS = 10_000  # a larger layer is not searched
MOST = 0.8  # the share of lines that must be straight, and of their ends that must lie on points
VALUES = {"value", "dx", *(column.name for column in TYPED_COLUMNS)}
SIGMAS = {"sigma", "cxx", "sigma_x", *(column.name for column in TYPED_SIGMA_COLUMNS)}
ONLY_IN_SURVEYS = {"height_difference", "slope_distance", "zenith_angle", *SIGMAS}  # a road has a direction too


def likely_layers(project: QgsProject) -> tuple[QgsVectorLayer | None, QgsVectorLayer | None]:
    """The topmost layer of observations, and its points. A second may be another epoch, and is left to the user."""
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if _may_be_input(node.layer())]
    lists = [layer for layer in layers if holds_points(layer)]
    search = _PointSearch([layer for layer in lists if layer.featureCount() <= MOST_POINTS], project.transformContext())
    for layer in (layer for layer in layers if layer not in lists):
        with suppress(InputError):
            sample = Sample(Source.of_layer(layer))
            named = _named(sample, ALL_OBSERVATION_COLUMNS)
            has_ends, has_values = {"from", "to"} <= set(named), bool(VALUES & set(named))
            is_evident = has_values and bool(ONLY_IN_SURVEYS & set(named))
            if not (has_values or _has_measured_lengths(sample, search.context)):
                continue
            points = search.under_lines(sample, closed=not is_evident)
            if points is None and has_ends and is_evident:
                return layer, search.by_names({*sample.texts(named["from"]), *sample.texts(named["to"])})
            if points is None and has_ends and not layer.isSpatial():
                points = search.by_names({*sample.texts(named["from"]), *sample.texts(named["to"])})
            if points is not None:
                return layer, points
    return None, None


def _may_be_input(layer: object) -> bool:
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid() or layer.providerType() not in QUICK_PROVIDERS:
        return False
    is_result = is_derived(layer) or result_columns(layer.fields().names())
    return layer.geometryType() in (compat.POINT, compat.LINE, compat.NO_GEOMETRY) and not is_result


def _named(sample: Sample, columns: tuple[Column, ...]) -> dict[str, str]:
    """By our name for it, the field that is recognised by its own."""
    headers = list(sample.columns)
    found = candidates(headers, columns, list(sample.columns.values()))
    return {name: headers[positions[0]] for name, positions in found.items() if positions}


def _has_measured_lengths(sample: Sample, context: QgsCoordinateTransformContext) -> bool:
    return _are_straight(sample) and not all(field.is_computed for field in sample.length_fields(context))


def _are_straight(sample: Sample) -> bool:
    straight = [not shape.isEmpty() and shape.constGet().nCoordinates() == 2 for shape in sample.shapes]
    return sample.source.holds(compat.LINE) and bool(straight) and bool(np.mean(straight) >= MOST)


class _PointSearch:
    """Each layer of points is read once, and only if it is needed."""

    def __init__(self, layers: list[QgsVectorLayer], context: QgsCoordinateTransformContext) -> None:
        self.layers, self.context = layers, context
        self._samples: dict[str, Sample] = {}

    def under_lines(self, lines: Sample, closed: bool) -> QgsVectorLayer | None:
        """The layer on whose points the lines end. If `closed`, they must form a loop, as pipes and drains do not."""
        if not _are_straight(lines):
            return None
        for layer in (layer for layer in self.layers if layer.isSpatial()):
            with suppress(InputError):
                reached = self._reached(self._sample(layer), lines)
                has_loop = len(set(reached)) <= len(reached) / 2
                if len(reached) >= MOST * 2 * len(lines.shapes) and (has_loop or not closed):
                    return layer
        return None

    def by_names(self, observed: set[str]) -> QgsVectorLayer | None:
        """The layer that names most of these points. Any layer may count from 1, so mere numbers prove little."""
        counts = {}
        for layer in self.layers:
            sample = self._sample(layer)
            named = _named(sample, POINT_COLUMNS)
            for header in [named["id"]] if "id" in named else sample.name_fields()[:1]:
                names = set(sample.texts(header))
                shared = names & observed - {""}
                has_words = not all(map(str.isdigit, shared))
                if shared and (has_words or "role" in named or len(shared) >= MOST * len(names)):
                    counts[layer] = len(shared)
        return max(counts, key=counts.__getitem__, default=None)

    def _sample(self, layer: QgsVectorLayer) -> Sample:
        if layer.id() not in self._samples:
            self._samples[layer.id()] = Sample(Source.of_layer(layer), MOST_POINTS)
        return self._samples[layer.id()]

    def _reached(self, points: Sample, lines: Sample) -> list[int]:
        """The point at each end of a line that has one."""
        vertices = [shape.vertexAt(0) for shape in points.shapes if not shape.isEmpty()]
        given = np.array([(vertex.x(), vertex.y()) for vertex in vertices]).reshape(-1, 2)
        map_crs = points.map_crs(given)
        places = map_crs.positions(given, points.source.crs, self.context)
        ends = map_crs.positions(lines.line_ends().reshape(-1, 2), lines.source.crs, self.context)
        places, ends = (own[np.isfinite(own).all(axis=1)] for own in (places, ends))
        if not len(places) or not len(ends):
            return []
        gaps, nearest = cKDTree(places).query(ends)
        return list(nearest[gaps <= LayerOptions().snap_distance])
