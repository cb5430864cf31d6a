"""A host at the end of a cable, for the benches of the link and of every design."""

from ...sim.link import LinkConfig, LinkHost
from ..bench import Bench
from .damage import Damage


class Cable:
    """Runs the host's protocol on a core's `rx` and `tx`. Make it before the bench's reset.

    Attributes
    ----------
    words : the words that have reached the host
    damage_down, damage_up : what the cable does to the bytes that it carries
    """

    def __init__(self, bench: Bench, config: LinkConfig) -> None:
        self.bench, self.config = bench, config
        self.rx, self.tx = bench.source("rx"), bench.sink("tx")
        self.damage_down: Damage = bytes
        self.damage_up: Damage = bytes
        self.host: LinkHost | None = None
        self.words: list[int] = []
        self.retries = 0
        self._quiet = 0
        bench.watchers.append(self._carry)

    def plug(self, window: int = 4096) -> LinkHost:
        """Start a new host, whatever the old one left on the cable."""
        self.host, self.words = LinkHost(self.config, window=window, rng=self.bench.rng), []
        return self.host

    async def finish(self, patience: int = 20_000) -> None:
        """Run until the host is done. It must get somewhere in every `patience` clocks."""
        host, progress = self.host, None
        assert host is not None
        while not host.done and progress != (progress := (host.acknowledged, len(self.words))):
            await self.bench.until(lambda: host.done, patience, limit=patience)
        assert not host.restarted
        assert host.done, f"the run did not end: {host.backlog} bytes are unacknowledged"

    def _carry(self) -> None:
        if self.host is None:
            return
        if self.tx.items:
            data, size = (
                self.host.receive(self.damage_up(bytes(self.tx.items))),
                self.config.up_bytes,
            )
            self.words += [
                int.from_bytes(data[n : n + size], "little") for n in range(0, len(data), size)
            ]
            self.tx.items.clear()
        stuck = not self.rx.queue and not self.host.done and self.bench.dut.waiting.value
        self._quiet = self._quiet + 1 if stuck else 0
        if self._quiet > 100:
            self._quiet = 0
            self.retries += 1
            self.host.retry()
        if not self.rx.queue:
            self.rx.send(self.damage_down(self.host.transmit()))
