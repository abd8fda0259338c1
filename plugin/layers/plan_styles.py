"""TRANSITION: moved."""

from .plan_group import plan_theme_labels  # noqa: F401
