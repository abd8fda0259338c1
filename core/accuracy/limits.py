"""What a tolerance allows, and how it measures precision. The presets of the standards are here."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..adjustment.precision import ellipses
from ..arrays import FloatArray
from ..enums import TextEnum
from ..model.feet import is_in_feet
from ..model.network import Network
from ..model.observation_types import HEIGHT
from ..options.accuracy import Accuracy
from ..units import LENGTH_UNITS, MM

# ALTA/NSPS 2021, section 3.E: 2 cm (0.07 feet) plus 50 parts per million.
ALTA_METRIC, ALTA_IN_FEET, ALTA_PPM = 0.02, 0.07 * LENGTH_UNITS["ft"], 50.0
# ICSM SP1: the radius of the 95% circle over the standard ellipse's a, in rising powers of b / a.
_ICSM_CIRCLE = (1.960790, 0.004071, 0.114276, 0.371625)


class Dimension(TextEnum):
    POSITION = "position"
    HEIGHT = "height"

    @property
    def axes(self) -> slice:
        return slice(0, HEIGHT) if self is Dimension.POSITION else slice(HEIGHT, HEIGHT + 1)


@dataclass(frozen=True)
class Limit:
    dimension: Dimension
    constant: float  # metres
    ppm: float
    confidence: float
    by_circle: bool = False  # precision is ICSM's circle, not the semi-major axis of the ellipse

    def at(self, distance: FloatArray) -> FloatArray:
        """The two parts add linearly. Where the distance is not known, only the constant is allowed."""
        return self.constant + self.ppm * 1e-6 * np.nan_to_num(distance)

    def precision(self, covariance: FloatArray) -> FloatArray:
        """At the limit's confidence, from covariance matrices [..., axis, axis] of its dimension."""
        if self.dimension is Dimension.HEIGHT:
            return special.ndtri((1 + self.confidence) / 2) * np.sqrt(np.maximum(covariance[..., 0, 0], 0.0))
        shape, blocks = covariance.shape[:-2], covariance.reshape(-1, 2, 2)
        if not self.by_circle:
            return ellipses(blocks, self.confidence).semi_major.reshape(shape)
        standard = ellipses(blocks, confidence=-np.expm1(-0.5))  # at which the semi-axes are standard deviations
        roundness = standard.semi_minor / np.where(standard.semi_major > 0, standard.semi_major, 1.0)
        return (standard.semi_major * np.polyval(_ICSM_CIRCLE[::-1], roundness)).reshape(shape)


def limits_of(accuracy: Accuracy, network: Network) -> list[Limit]:
    """One for each dimension that the tolerance speaks of."""
    limits, confidence = [], accuracy.tolerance_confidence
    if accuracy.standard == "alta":
        constant = ALTA_IN_FEET if is_in_feet(network) else ALTA_METRIC
        limits.append(Limit(Dimension.POSITION, constant, ALTA_PPM, confidence))
    elif accuracy.position_mm or accuracy.position_ppm:
        constant, ppm = (accuracy.position_mm or 0.0) * MM, accuracy.position_ppm or 0.0
        limits.append(Limit(Dimension.POSITION, constant, ppm, confidence, by_circle=accuracy.standard == "icsm"))
    if accuracy.height_mm or accuracy.height_ppm:
        limits.append(Limit(Dimension.HEIGHT, (accuracy.height_mm or 0.0) * MM, accuracy.height_ppm or 0.0, confidence))
    return limits
