"""The intensity of breaking, which turns the pressure π off and the limiter on."""

from typing import Any

import numpy as np

from pbouss.kernels.gathers import batch_of, batches, gather, scatter
from pbouss.kernels.jit import specialised
from pbouss.kernels.simd import greater, if_above, root
from pbouss.kernels.types import Unsigned, Vector
from pbouss.models.coastal.kernels.layout import Edges, Neighbours

ONSET, GOING_ON = 0.6, 0.3  # h_t / √(gh), at which a front begins to break, and goes on breaking
ROLLER = 1.5  # depths, over which the intensity of breaking falls by 1


@specialised
def onset() -> Any:
    def update(
        g: float,
        dry: float,
        rising: Vector,
        listed: Unsigned,
        h: Vector,
        dt: float,
        breaking: Vector,
    ) -> None:
        """The intensity fades in a few √(h/g), and is renewed where the surface rises too fast."""
        for number in range(batches(listed)):
            nodes = batch_of(listed, number)
            depth = gather(h, nodes)
            c = root(g * greater(depth, dry))
            faded = greater(gather(breaking, nodes) - dt * g / 2 / c, 0.0)
            threshold = if_above(faded, 0.5, GOING_ON, ONSET) * c
            intensity = if_above(gather(rising, nodes), threshold, 2.0, faded)
            scatter(breaking, nodes, if_above(depth, dry, intensity, 0.0))

    return update


@specialised
def spreading() -> Any:
    def spread(
        edges: Edges,
        neighbours: Neighbours,
        sources: Unsigned,
        before: Vector,
        listed: Unsigned,
        h: Vector,
        breaking: Vector,
    ) -> None:
        """One sweep. It reads only old values, so that the order of the nodes does not matter."""
        count = 0
        for node in listed:
            if breaking[node] > 0:
                sources[count], before[count] = node, breaking[node]
                count += 1
        for number in range(count):
            node = sources[number]
            for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
                edge, other = neighbours.edges[entry], neighbours.nodes[entry]
                distance = np.sqrt(edges.d[edge, 0] ** 2 + edges.d[edge, 1] ** 2)
                reached = before[number] - distance / (ROLLER * h[other] + 1e-300)
                breaking[other] = greater(breaking[other], reached)

    return spread
