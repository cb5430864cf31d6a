"""A leaky integrate-and-fire neuron: its config, and the model that defines it bit for bit."""

from collections.abc import Iterable
from dataclasses import dataclass

from spikeloom.sim.config import Config, param, require


@dataclass(frozen=True, kw_only=True)
class LifConfig(Config):
    bits: int = param(8, "Width of a current", 1, 16)
    leak_shift: int = param(3, "A step loses the potential shifted right by this", 1, 8)
    threshold: int = param(600, "The potential at which it fires, and falls to zero", 2, 1 << 20)

    def check(self) -> None:
        reach = (1 << self.bits) - 1 << self.leak_shift
        require(self.threshold <= reach, f"no current brings the potential above {reach}")


def lif(config: LifConfig, currents: Iterable[int]) -> list[tuple[int, int]]:
    """For each step, the spike and the potential after it."""
    potential, steps = 0, []
    for current in currents:
        potential += current - potential // 2**config.leak_shift
        spike = potential >= config.threshold
        if spike:
            potential = 0
        steps.append((int(spike), potential))
    return steps
