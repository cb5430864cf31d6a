"""A random wiring, the commands that run it, and the counts that should come back."""

import numpy as np

from ...sim.ifmp import Drive, IfmpArrayConfig, Trial, Unit, Wiring, count_array
from ...sim.ifmp.commands import commands


def random_run(
    rng: np.random.Generator,
    config: IfmpArrayConfig,
    *,
    full: bool,
    bernoulli: bool,
    clocks: int = 2500,
) -> tuple[list[int], list[int]]:
    """Some biases are so large that membranes reach their bounds. A trial takes about `clocks`."""
    room = 3 * config.rows * config.columns
    encoders, room = (config.encoders, room) if full else (min(config.encoders, 2), min(room, 11))
    sizes = []
    while room >= 2:
        sizes.append(int(rng.integers(1, min(room, 7))))
        room -= sizes[-1] + 1

    def drive() -> Drive:
        streams = rng.integers(0, encoders + len(sizes), rng.choice([0, 1, 1, 1, 2, 2])).tolist()
        plus = int(rng.binomial(len(streams), 0.7))
        bias = rng.uniform(-3.9, 3.9) if rng.random() < 0.2 else rng.uniform(-0.2, 0.4)
        return Drive(streams[:plus], streams[plus:], bias)

    units = [Unit([drive() for _ in range(size)], rng.random() ** 2) for size in sizes]
    wiring = Wiring(encoders, units)
    neurons = int(wiring.outputs[-1]) + 1
    ticks, settle = max(8, clocks // (neurons + 5)), int(rng.choice([0, 5]))
    trial = Trial(ticks=ticks, settle=settle, bernoulli=bernoulli, seed=int(rng.integers(1000)))
    rates = np.clip(rng.uniform(-0.1, 1.1, (2, encoders)), 0, 1)
    words = np.concatenate(list(commands(config, wiring, rates, trial, range(neurons))))
    return words.tolist(), count_array(config, wiring, rates, trial).ravel().tolist()
