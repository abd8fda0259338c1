"""TRANSITION: moved."""

from .study_map import StudyGroup  # noqa: F401
