"""Draws spotter.png: each stage's view of the demo's clip."""

from pathlib import Path

from spikeloom.tools.demo import CLIP
from spikeloom.tools.host import find_spotter_weights, spotter_trace
from spikeloom.tools.plots import plot_spotter

if __name__ == "__main__":
    weights, traces = find_spotter_weights(), {'"yes, no", synthetic': spotter_trace(CLIP)}
    plot_spotter(traces, Path(__file__).with_suffix(".png"), weights, weights.decoder())
