"""TRANSITION: moved."""

from .features import causes_of, risk_contents  # noqa: F401
