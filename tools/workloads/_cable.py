"""A host on the `rx` and `tx` of a design's gates."""

import random

import numpy as np
from numpy.typing import NDArray

from ...errors import ToolError
from ...sim.config import Config
from ...sim.link import LinkConfig, LinkHost
from ...sim.link.config import identity
from ...sim.link.host import as_words
from ._job import Chip, expect

_CHUNK = 32  # clocks between the host's turns: too few for the smallest inbox to run dry for long
_PATIENCE = 500_000


class Cable:
    """Greets the design, and checks that it is `name` with `config`.

    Parameters
    ----------
    patience : clocks for which the design may work without taking or giving a word
    """

    def __init__(
        self, chip: Chip, name: str, config: Config, link: LinkConfig, patience: int = _PATIENCE
    ) -> None:
        self._chip, self._patience = chip, max(patience, _PATIENCE)
        self._host = LinkHost(link, rng=random.Random(0))
        self.run()
        expect(list(self._host.identity or b""), list(identity(name, config)), "bytes of identity")

    def run(self, data: bytes = b"") -> NDArray[np.uint64]:
        """Send whole words, and give all that the design sends until it has no more to do."""
        chip, host, received = self._chip, self._host, bytearray()
        host.write(data)
        sent, queued, quiet = host.transmit(), 0, 0
        while True:
            progress = host.acknowledged, host.intact
            if sent:
                chip.send("rx", np.frombuffer(sent, np.uint8))
            chip.tick(_CHUNK)
            queued = max(queued + len(sent) - _CHUNK, 0)  # `rx` takes a byte in every clock
            received += host.receive(chip.take("tx")["payload"].astype(np.uint8).tobytes())
            quiet = quiet + _CHUNK if progress == (host.acknowledged, host.intact) else 0
            if host.lost_words or host.restarted or quiet > self._patience:
                raise ToolError("the gates' link lost words, or stopped answering")
            sent = host.transmit()  # it may be only more room, which the design must not wait for
            if host.done and not sent and not queued and chip.get("waiting"):
                return as_words(bytes(received), host.config.up_bytes)
