"""All options, by the keys that messages name them by."""

from __future__ import annotations

from .accuracy import Accuracy, AccuracyClass
from .criteria import Criteria
from .estimates import Estimating
from .front_ends import Applying, Centring, DistanceSigma, Inputs, LayerOptions, Outputs
from .handover import HandOver, HandOverFile
from .job import JobFlags, Joining
from .option import Option, options_of
from .questions import Questions
from .reading import ReadOptions
from .report import RememberFirm, ReportOptions
from .settings import Settings
from .tracking import Dating, Tracking

HOLDERS = (
    Inputs,
    JobFlags,
    Joining,
    ReadOptions,
    Settings,
    Accuracy,
    AccuracyClass,
    Questions,
    Criteria,
    Tracking,
    Dating,
    Outputs,
    ReportOptions,
    RememberFirm,
    Applying,
    HandOver,
    HandOverFile,
    LayerOptions,
    DistanceSigma,
    Centring,
    Estimating,
)
# Those that a job keeps. No two of their fields share a name, unless they are one option.
OF_A_JOB = (Joining, ReadOptions, LayerOptions, Settings, Accuracy, AccuracyClass, Criteria, HandOver, ReportOptions)
OPTIONS = {option.key: option for holder in HOLDERS for option in options_of(holder)}


def declared(key: str) -> Option:
    return OPTIONS[key]


def named(*keys: str) -> tuple[Option, ...]:
    return tuple(OPTIONS[key] for key in keys)
