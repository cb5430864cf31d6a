"""The neuron's workload and catalogue entry: `spikeloom verify entry.py:LIF`.

`list`, `verilog`, `synth`, `compare` and `sweep` take the same name.
"""

import numpy as np
from model import LifConfig, lif
from rtl import Lif

from spikeloom.tools.catalogue import Core
from spikeloom.tools.workloads import Chip, Inputs, Job, expect


def rectified_sound(chip: Chip, config: LifConfig, inputs: Inputs) -> Job:
    """Typical work, for power figures: a step for each sample of the sound, or of `--input`."""
    sound = inputs.sound().loudest(4000)
    currents = np.maximum(sound.samples.astype(np.int64), 0) << config.bits >> 15
    chip.send("i", currents)
    chip.drain()
    got = chip.take("o")
    expect(np.column_stack([got["spike"], got["potential"]]), lif(config, currents), "steps")
    return Job(what=sound.what, op="step", ops=len(currents), seconds=sound.seconds)


LIF = Core(
    name="lif",
    summary="A leaky integrate-and-fire neuron",
    config=LifConfig,
    component=Lif,
    bench="bench",  # bench.py, beside this file
    workload=rectified_sound,
    sweep=({"bits": 1, "leak_shift": 1, "threshold": 2},),  # corners for `verify` to try as well
)
