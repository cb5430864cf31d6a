"""Writes the testbench's samples, and what the cochlea's model makes of them, for $readmemh."""

import numpy as np

from spikeloom.sim.cochlea import CochleaConfig, CochleaModel

CONFIG = CochleaConfig(taps=8, neurons=4)  # as exported in run.sh
SAMPLES = 200  # as in testbench.v

seconds = np.arange(SAMPLES) / CONFIG.sample_rate
samples = np.rint(20_000 * np.sin(2 * np.pi * 1000 * seconds)).astype(np.int64)
envelopes, spikes = CochleaModel(CONFIG)(samples)  # each shaped (samples, taps)

np.savetxt("samples.hex", samples & 0xFFFF, "%x")
np.savetxt("envelopes.hex", envelopes.ravel(), "%x")
np.savetxt("spikes.hex", spikes.ravel(), "%x")
