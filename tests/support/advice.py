"""Follows the advice of a run of the command line, and says what is wrong with it."""

import shlex
from argparse import Namespace
from contextlib import redirect_stdout
from functools import cache
from io import StringIO
from typing import NamedTuple

from misclosure.cli.main import parser
from misclosure.core.errors import InputError
from misclosure.core.messages import Action, Message
from misclosure.core.messages.template import mentions
from misclosure.core.model.decision import STATEMENTS
from misclosure.core.options.option import Takes

# More of these can be given, or they are a matter of degree, so advice may name one that is set already.
OPEN_ENDED = {"points", "process_noise", "sight_length", "most_proposals", "select", "select_points", "samples"}
REFUSED_OPTIONS = ("decisions.both", "decisions.which_epoch", "lookup.", "option_value.", "remedies.")
JOINED = (Takes.IDS, Takes.COLUMNS)
parser = cache(parser)


class Advice(NamedTuple):
    about: tuple  # what it stays known by in the next run
    text: Message
    actions: tuple


def command(line):
    return parser().parse_args(shlex.split(line))


def advice_of(given):
    """Each problem of a refusal, or each finding of a result."""
    try:
        with redirect_stdout(StringIO()):
            document = given.command.run(given)
    except InputError as error:
        return [Advice((one.code, one.place, one.cause), one.message, one.actions) for one in error.problems]
    sections = getattr(document, "sections", ())
    findings = [*document.verdict.findings, *(one for part in sections for one in part.findings)] if document else []
    return [Advice(_about(one), one.text, one.actions) for one in findings]


def _about(finding):
    codes = tuple(part.code for part in finding.text.parts() if not part.code.startswith("common."))
    unset = tuple(action.option for action in finding.actions if action.value is None)
    return (finding.code, codes, finding.observations, finding.points, unset)


def applied(given, option, value):
    """Relative to the options of the run, as docs/results.md lays down."""
    present = getattr(given, option.name)
    if option.key == "scale_sigmas":
        value *= present
    elif option.takes is Takes.IDS or option.key in STATEMENTS:
        value = (*present, *value)
    elif option.key == "points":
        value = (*present, value)
    elif option.takes is Takes.COLUMNS:
        value = {**present, **value}
    return Namespace(**{**vars(given), option.name: value})


class Follower:
    """`answers` are the values that only the user knows, by the option's key."""

    def __init__(self, **answers):
        self.answers, self.complaints = answers, []
        self.cured = set()  # the codes of the advice that worked, and of the problems that it cured

    def follow(self, given):
        """The advice of the runs that follow is not tried in turn, but it too must be possible and new."""
        tried = {}
        for advice in advice_of(given):
            for action in advice.actions:
                if (changed := self._changed(given, advice, action)) is None:
                    continue
                key = repr((action, vars(changed)))
                if key not in tried:
                    tried[key] = advice_of(changed)
                    for later in tried[key]:
                        for further in later.actions:
                            self._changed(changed, later, further)
                is_refused = any(one.about[0].startswith(REFUSED_OPTIONS) for one in tried[key])
                if is_refused or advice.about in {one.about for one in tried[key]}:
                    self.complaints.append(f"{action} does not cure: {advice.text}")
                else:
                    self.cured |= {advice.about[0], *_advising(advice.text, action)}
        return self

    def _changed(self, given, advice, action):
        """None if the action cannot be applied."""
        options = {option.key: option for option in given.command.options}
        if action.option not in options:
            self.complaints.append(f"{given.command.name} has no {action.option}: {advice.text}")
            return None
        option, value = options[action.option], action.value
        present, unknown = getattr(given, option.name), value is None or _lacks_header(value)
        is_set = present != option.default and option.key not in OPEN_ENDED and option.takes not in JOINED
        if unknown and is_set and self.answers.get(option.key, present) == present:
            self.complaints.append(f"{action.option} is set already: {advice.text}")
        if unknown and option.key not in self.answers:
            return None
        changed = applied(given, option, self.answers[option.key] if unknown else value)
        if _same(getattr(changed, option.name), present):
            if not unknown:
                self.complaints.append(f"{action} is set already: {advice.text}")
            return None
        if {one.option for one in advice.actions} == {"reduce", "crs"}:  # the one pair that goes together
            if not (crs := given.crs or self.answers.get("crs")):
                return None
            changed = Namespace(**{**vars(changed), "reduce": True, "crs": crs})
        return changed


def _lacks_header(value):
    return isinstance(value, dict) and None in value.values()


def _same(one, other):
    return set(one) == set(other) if isinstance(one, tuple) and isinstance(other, tuple) else one == other


def _advising(text, action):
    return {
        part.code for part in text.parts() if any(isinstance(m, Action) and m == action for m in mentions(part.code))
    }
