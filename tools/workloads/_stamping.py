"""Workloads of the cores that stamp events. They count time, so the pauses stay in."""

import math

import numpy as np
from numpy.typing import NDArray

from ...errors import ToolError
from ...sim.aer import MonitorConfig, RecordDecoder, TimestamperConfig, stamp_records
from ...sim.aer.config import COUNTER_PARTS
from ...sim.aer.monitor import replay_words
from ...sim.aer.timestamper import ticks_after
from ._aer import request
from ._cable import Cable
from ._drive import CLOCKS
from ._inputs import Events, Inputs
from ._job import Chip, Job, expect

_MOST_EVENTS = 1000  # a monitor's records then fit the host's window, with no word from the host
_HANDSHAKE_CLOCKS = 24  # ample for an event to pass both of a loopback's synchronisers twice
_LEAD_CLOCKS = 300  # for the host's next frame to arrive


def aer_timestamper(chip: Chip, config: TimestamperConfig, inputs: Inputs) -> Job:
    # At the fastest wraps, a marker for the third part of their count would wait out of turn.
    before_third = ((1 << 3 * config.stamp_bits) - 1) / config.ticks_per_step - 1
    seconds = min(CLOCKS, float(before_third)) / config.step_hz
    events = inputs.events(1 << config.address_bits).middle(CLOCKS, seconds)
    steps = events.times_us * config.step_hz // 1_000_000
    end, now = math.ceil(events.seconds * config.step_hz), 0

    chip.measure()
    for step in [*np.unique(steps).tolist(), end]:
        chip.set(step=1)
        chip.tick(step - now)
        chip.set(step=0)
        chip.send("i", events.addresses[steps == step] if step != end else [])
        chip.flush()
        now = step
    chip.drain()

    o = chip.take("o")
    fields = o["marker"].astype(np.int64) << config.field_bits | o["address"].astype(np.int64)
    stamped = zip(ticks_after(config, steps).tolist(), events.addresses.tolist(), strict=True)
    model = stamp_records(config, stamped, int(ticks_after(config, end)))
    expect(fields << config.stamp_bits | o["stamp"].astype(np.int64), model, "records")
    return Job(what=events.what, op="event", ops=len(steps), seconds=end / config.step_hz)


def aer_monitor(chip: Chip, config: MonitorConfig, inputs: Inputs) -> Job:
    """It records a sender. A loopback has no pins, so there it records its own replay."""
    bits = min(config.input_bits, config.output_bits) if config.loopback else config.input_bits
    events = inputs.events(1 << bits).middle(_MOST_EVENTS, CLOCKS / config.clock_hz)
    rest = int(config.active_low)
    if not config.loopback:
        chip.reset(in_req=rest, out_ack=rest)
    cable = Cable(chip, "aer-monitor", config, config.link)
    chip.measure()
    if config.loopback:
        ticks = _spaced(config, events)
        lead = 1 + _LEAD_CLOCKS // config.tick_clocks
        records = cable.run(replay_words(ticks, events.addresses, lead).tobytes())
        clocks = (ticks * config.tick_clocks).tolist()
    else:
        records, clocks = np.empty(0, np.uint64), []
        for time_us, address in zip(events.times_us, events.addresses.tolist(), strict=True):
            chip.tick(max(int(time_us) * config.clock_hz // 1_000_000 - chip.clocks, 0))
            clocks.append(request(chip, address, rest, "in_"))
    chip.tick(max(round(events.seconds * config.clock_hz) - chip.clocks, 0))

    times_us, addresses = RecordDecoder(config.timestamper)(np.append(records, cable.run()))
    expect(addresses, events.addresses, "addresses")
    # The greeting sets time's origin, and each marker may hold an event up for a clock.
    lags = times_us * (config.clock_hz // 1_000_000) - clocks
    if len(lags) and np.ptp(lags) >= config.tick_clocks + COUNTER_PARTS:
        raise ToolError(f"the gates' stamps stray by {np.ptp(lags)} clocks, which is over a tick")
    return Job(what=events.what, op="event", ops=len(clocks), seconds=chip.clocks / config.clock_hz)


def _spaced(config: MonitorConfig, events: Events) -> NDArray[np.int64]:
    """Each event's tick, put off where it would otherwise be replayed late."""
    least = np.arange(len(events.times_us)) * -(-_HANDSHAKE_CLOCKS // config.tick_clocks)
    return np.maximum.accumulate(events.times_us // config.tick_us - least) + least
