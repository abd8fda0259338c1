"""Warnings for a file that GNU Gama itself would adjust to other coordinates."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...messages import Alert, Caution, Message, Paragraph
from ...model.network import Network
from ...model.observation_types import BY_COMPONENT, HEIGHT, Kind
from .parse import Document

_LEFT_HANDED_AXES = ("ne", "sw", "es", "wn")


def differences(document: Document, network: Network) -> Iterator[Message]:
    observations = network.observations
    parameters = document.settings.get("parameters", (0, {}))[1]
    asked = [name for name in ("latitude", "ellipsoid") if name in parameters]
    if asked and (observations.usable & observations.of(Kind.ZENITH_ANGLE)).any():
        yield Paragraph(Alert("gama.no_ellipsoid", names=asked), Message("gama.no_ellipsoid.details"))
    raised = observations.usable & (observations.instrument_height != observations.target_height)
    if (raised & observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR) & (observations.component == HEIGHT)).any():
        yield Caution("gama.to_target")
    if _gama_mirrors_y(document) and _y_is_correlated(document, network):
        yield Caution("gama.mirrored_correlations")


def _gama_mirrors_y(document: Document) -> bool:
    """It does where the axes and the angles turn in opposite senses, and leaves the covariances as they are."""
    axes = document.setting("network", "axes-xy", "ne")[0].strip().lower()
    angles = document.setting("network", "angles", "left-handed")[0].strip().lower()
    return (axes in _LEFT_HANDED_AXES) != (angles == "left-handed")


def _y_is_correlated(document: Document, network: Network) -> bool:
    if network.correlation is None:
        return False
    is_y = np.zeros(len(network.observations), dtype=bool)
    is_y[[row for row, axis in document.axes.items() if axis == "y"]] = True
    is_y &= network.observations.of(*BY_COMPONENT)
    one, other = network.correlation.nonzero()
    return bool((is_y[one] != is_y[other]).any())
