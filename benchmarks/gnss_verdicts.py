"""How often the verdict names the true mistake in synthetic GNSS surveys. docs/baselines.md has the figures.

python benchmarks/gnss_verdicts.py [--seed N] [--rounds N] [--only WORD] [--verbose]
"""

import argparse
import sys
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from misclosure.api import Settings, validate  # noqa: E402
from support.gnss_mistakes import mixed, rtk, static  # noqa: E402

CONFIDENT = 0.8
SURVEYS = {
    "static": static,
    "static without sessions": partial(static, labelled=False),
    "rtk": rtk,
    "mixed": mixed,
}


def any_baseline(campaign):
    return int(campaign.random.integers(len(campaign.survey.measurements)))


def any_occupation(campaign):
    """One with several baselines, at a point that has others too."""
    found = [(name, campaign.occupation(session, name)) for session, name in campaign.heights]
    found = [(name, numbers) for name, numbers in found if len(numbers) > 1]
    return found[campaign.random.integers(len(found))]


def other_name(campaign, numbers):
    taken = {name for number in numbers for name in campaign.survey.measurements[number][:2]}
    return campaign.random.choice([name for name in campaign.survey.truth if name not in taken])


def offset(campaign, least, most, axes=(1, 1, 1)):
    direction = campaign.random.normal(size=3) * axes
    return direction / np.linalg.norm(direction) * campaign.random.uniform(least, most)


# Each spoils a campaign, and gives the causes that are true: their kinds, with a point or an observation.
def nothing(campaign):
    return []


def ambiguity(campaign):
    number = any_baseline(campaign)
    campaign.shift(number, offset(campaign, 0.05, 0.3))
    return [("blunder", f"G{number + 1}.east")]


def antenna_height(campaign):
    name, numbers = any_occupation(campaign)
    campaign.displace(name, numbers, offset(campaign, 0.06, 0.3, (0, 0, 1)))
    return [("antenna_height", name)]


def off_centre(campaign):
    name, numbers = any_occupation(campaign)
    campaign.displace(name, numbers, offset(campaign, 0.025, 0.06, (1, 1, 0)))
    return [("miscentred", name)]


def name_in_one(campaign):
    number = any_baseline(campaign)
    true = campaign.survey.measurements[number][campaign.random.integers(2)]
    campaign.rename([number], {true: other_name(campaign, [number])})
    return [("wrong_target", true)]


def name_of_occupation(campaign):
    name, numbers = any_occupation(campaign)
    campaign.rename(numbers, {name: other_name(campaign, numbers)})
    return [("wrong_station", name)]


def backwards(campaign):
    number = any_baseline(campaign)
    start, end, *_ = campaign.survey.measurements[number]
    campaign.rename([number], {start: end, end: start})
    return [("backwards", start)]


def control_moved(campaign):
    name = campaign.random.choice(campaign.fixed)
    campaign.move_control(name, offset(campaign, 0.05, 0.3))
    return [("control_moved", name)]


def geoid_for(seed):
    """It slopes by about 30 ppm, with waves of 2 cm that are about 15 km long."""
    random = np.random.default_rng(seed)
    slope, waves, phases = random.normal(0, 2.0, 2), random.normal(0, 30, (4, 2)), random.uniform(0, 7, 4)

    def height(longitude, latitude):
        degrees = np.column_stack([longitude - 10.7, latitude - 48.8])
        return degrees @ slope + 0.01 * np.sin(degrees @ waves.T + phases).sum(axis=1)

    return height


def trials():
    """The name of the mistake, that of the survey, and what makes both from a seed."""

    def spoilt(make, spoil, seed, true=(), **stated):
        campaign = make(seed, **stated)
        causes = [*true, *spoil(campaign)]
        return campaign.network(ellipsoidal=make is not mixed and "geoid" not in stated), causes

    mistakes = (ambiguity, antenna_height, off_centre, name_in_one, name_of_occupation, backwards, control_moved)
    for name, make in SURVEYS.items():
        for spoil in (nothing, nothing, nothing, *mistakes):
            yield spoil.__name__, name, partial(spoilt, make, spoil)
        poor = {"true": [("sigmas", "")], "too_good": (6, 10, 1.4)}
        yield "poor_sigmas", name, partial(spoilt, make, nothing, **poor)
    for name, make, size in (("static", static, 15_000), ("mixed", mixed, 1500), ("levelled", mixed, 15_000)):
        yield (
            "no_geoid",
            name,
            lambda seed, make=make, size=size: spoilt(
                make, nothing, seed, [("geoid", "")], geoid=geoid_for(seed), size=size
            ),
        )


def names(result, explanation, kind, name):
    ids, points = result.network.observations.id, result.network.points.id
    own = (cause for cause in explanation.causes if cause.kind == kind)
    return any(name in ("", *ids[list(cause.observations)], *points[list(cause.points)]) for cause in own)


def outcome(result, causes):
    listed = result.verdict.explanations
    if not listed:
        return "passed"
    is_true = [
        len(one.causes) == len(causes) and all(names(result, one, *cause) for cause in causes) for one in listed[:5]
    ]
    if is_true[0]:
        return "first"
    true_kinds = {kind for kind, _ in causes} | {"sigmas"}
    innocent = [cause for cause in listed[0].causes if cause.kind not in true_kinds]
    is_confident = any(cause.probability >= CONFIDENT for cause in innocent)
    if is_confident or (listed[0].probability >= CONFIDENT and listed[0].causes and not innocent and causes):
        return "wrong"
    return "second to fifth" if any(is_true) else "open"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--seed", type=int, default=50711)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", default="")
    parser.add_argument("--verbose", action="store_true")
    asked, counts = parser.parse_args(), defaultdict(Counter)
    for turn in range(asked.rounds):
        for number, (mistake, survey, make) in enumerate(trials()):
            if asked.only not in f"{mistake} {survey}":
                continue
            seed = asked.seed + 1000 * turn + number
            network, causes = make(seed)
            result = validate(network, Settings())
            counts[mistake][found := outcome(result, causes)] += 1
            if asked.verbose and found != ("first" if causes else "passed"):
                print(seed, mistake, survey, found, causes, flush=True)
                for one in result.verdict.explanations[:2]:
                    print(f"    {one.probability:.2f} {one.text}")
    columns = ("passed", "first", "second to fifth", "open", "wrong")
    print("| mistake | runs |", " | ".join(columns), "|")
    for mistake, own in counts.items():
        print(f"| {mistake} | {sum(own.values())} |", " | ".join(str(own[column]) for column in columns), "|")


if __name__ == "__main__":
    main()
