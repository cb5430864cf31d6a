"""How fast the arbiter sends a whole array of simultaneous spikes; for docs/aer.md."""

from _report import DOCS, Report
from amaranth.sim import Simulator, SimulatorContext

from spikeloom.hdl.aer import Arbiter
from spikeloom.sim.aer import ArrayConfig
from spikeloom.tools import eda


def clocks_for_all(config: ArrayConfig) -> int:
    """From the clock of the spikes to the one in which the last address is taken."""
    arbiter, sent, clocks = Arbiter(config), set(), 0

    async def bench(context: SimulatorContext) -> None:
        nonlocal clocks
        context.set(arbiter.o.ready, 1)
        context.set(arbiter.spikes, (1 << config.units) - 1)
        while len(sent) < config.units:
            *_, valid, address = await context.tick().sample(arbiter.o.valid, arbiter.o.payload)
            context.set(arbiter.spikes, 0)
            clocks += 1
            sent.update([address] * valid)

    simulator = Simulator(arbiter)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return clocks


def main() -> None:
    report = Report()
    report.column = "150 units, 30 × 5"
    report.at_most("Clocks", clocks_for_all(ArrayConfig()), 200)
    report.column, large = "1,400 units, 40 × 35", ArrayConfig(rows=40, columns=35)
    clocks, usage = clocks_for_all(large), eda.synth("aer-arbiter", "ulx3s-85f", large)
    assert usage.fmax_mhz
    report.note("Clocks", clocks)
    report.note("ECP5 logic cells", usage.luts)
    report.note("ECP5 routed limit, MHz", round(usage.fmax_mhz, 1))
    report.at_most("Microseconds at that clock", round(clocks / usage.fmax_mhz, 1), 70)
    report.publish(DOCS / "aer.md", "arbiter", "a spike from every unit at once")
    report.finish()


if __name__ == "__main__":
    main()
