"""What the interpreter does in each block of samples, found by counting frames. core/pacing.pxd is the real thing."""

from typing import NamedTuple

import numpy as np

from ...kernels import buffers
from ...kernels.program import Program, read_nodes, read_ports

MOST_BLOCKS = 30_000  # an hour or more. What coincides less often than that is not looked for


class Step(NamedTuple):
    """One run of one node."""

    node: int
    windows: int
    visits: int  # the nodes that were looked at since the last run, and this one


class Sweeps:
    def __init__(self, program: Program, least_blocks: int) -> None:
        """It counts until all repeats, and `least_blocks` more."""
        self._streams, self._input_count = program.streams, len(program.inputs)
        self._nodes, self._ports = read_nodes(program.image), read_ports(program.image)
        self._readers: list[list[tuple[int, int]]] = [[] for _ in self._nodes]  # each a node and its port
        for index, node in enumerate(self._nodes):
            for port in range(node.first_port, node.first_port + node.port_count):
                self._readers[self._ports[port].source].append((index, port))
        self.block = buffers.block_samples(self._streams, program.block_s)
        self.block_count = min(MOST_BLOCKS, buffers.blocks_until_all_repeats(self._streams, self.block) + least_blocks)
        counts = [
            (windows.astype(np.int32), np.diff(frames).astype(np.int32))
            for _, windows, frames in buffers.counted(self._streams, self.block, self.block_count + 1)
        ]
        # Each has a row for each node, and a column for each block.
        self._windows_before, self.frames = map(np.array, zip(*counts, strict=True))
        self.windows = np.diff(self._windows_before)

    def _written(self, index: int, windows: list[int]) -> int:
        stream = self._streams[index]
        return stream.gives * (max(0, windows[index] - stream.waits) // stream.every)

    def _ready(self, index: int, windows: list[int]) -> int:
        node = self._nodes[index]
        ports = self._ports[node.first_port : node.first_port + node.port_count]
        whole = min((self._written(port.source, windows) + port.lead - port.window) // port.hop + 1 for port in ports)
        return max(0, whole - windows[index])

    def _room(self, index: int, windows: list[int]) -> int:
        """For how many windows."""
        written = self._written(index, windows)
        cursors = [
            windows[node] * self._ports[port].hop - self._ports[port].lead for node, port in self._readers[index]
        ]
        return (self._nodes[index].capacity - (written - min([written, *cursors]))) // self._nodes[index].gives

    def steps(self, block: int) -> list[Step]:
        windows = self._windows_before[:, block].tolist()  # that each node has read so far
        windows[: self._input_count] = self._windows_before[: self._input_count, block + 1].tolist()
        has_work = self.windows[:, block].tolist()
        steps: list[Step] = []
        visits = 0
        first_node, last_port = self._input_count, len(self._ports)
        while True:
            waiting, steps_before = [], len(steps)
            for index in range(first_node, len(self._nodes)):
                if self._nodes[index].first_port > last_port:
                    break
                visits += 1
                ready = self._ready(index, windows) if has_work[index] else 0
                while ready and (taken := min(ready, self._room(index, windows))) > 0:
                    steps.append(Step(index, taken, visits))
                    windows[index] += taken
                    ready, visits = ready - taken, 0
                    last_port = max([last_port, *(port for _, port in self._readers[index])])
                if ready:
                    waiting.append(index)
            if not waiting or len(steps) == steps_before:
                return steps
            first_node, last_port = waiting[0], self._nodes[waiting[-1]].first_port
