"""Writes the synthetic dam series: two years of an arch dam, creeping, with a bad distance and a jump."""

from __future__ import annotations

from datetime import date, timedelta

import numpy as np
from make_examples import write

PILLARS = {"R1": (-165, -40), "R2": (170, -55), "R3": (-70, -215), "R4": (85, -230)}
EPOCHS = 16
BAD_DISTANCE, JUMP = 5, 11  # the epochs


def main() -> None:
    random = np.random.default_rng(6)
    turn = np.linspace(-0.72, 0.72, 7)
    crest = np.column_stack([175 * np.sin(turn), 175 * np.cos(turn) - 110])
    names = [*PILLARS, *(f"C{number}" for number in range(1, 8))]
    start = np.vstack([list(PILLARS.values()), crest]).round(1) + (2000, 5000)
    start += random.uniform(-0.5, 0.5, start.shape)
    creep = np.vstack(
        [np.zeros((4, 2)), -0.0042 * np.cos(turn * 2.15)[:, None] * np.column_stack([np.sin(turn), np.cos(turn)])]
    )
    days = np.cumsum([0, *random.integers(30, 68, EPOCHS - 1)])
    rows = []
    for epoch, day in enumerate(days):
        truth = start + creep * day / 365.25
        truth[names.index("C5")] += (0.002, -0.005) if epoch >= JUMP else 0
        when = date(2024, 3, 12) + timedelta(int(day))
        for station in range(4):
            zero = random.uniform(0, 400)
            for target in (one for one in range(len(names)) if one != station):
                east, north = truth[target] - truth[station]
                ends = names[station], names[target]
                bearing = (np.arctan2(east, north) * 200 / np.pi - zero + random.normal(0, 0.0003)) % 400
                rows.append((when, "direction", *ends, f"{bearing:.4f}", "0.3"))
                if target > station:
                    length = np.hypot(east, north) + random.normal(0, 0.0008)
                    length += 0.008 if (epoch, *ends) == (BAD_DISTANCE, "R2", "C3") else 0
                    rows.append((when, "distance", *ends, f"{length:.4f}", "0.8"))
    write("dam", "observations", ("date", "type", "from", "to", "value [m, gon]", "sigma"), rows)
    write(
        "dam",
        "points",
        ("id", "east", "north", "role"),
        [
            (name, f"{east:.4f}", f"{north:.4f}", "datum" if name in PILLARS else "free")
            for name, (east, north) in zip(names, start)
        ],
    )
    checked = truth + random.normal(0, 0.0003, truth.shape)
    rows = [(name, f"{east:.4f}", f"{north:.4f}", "0.3") for name, (east, north) in zip(names, checked)]
    write("dam", "check_points", ("id", "east", "north", "sigma"), rows)


if __name__ == "__main__":
    main()
