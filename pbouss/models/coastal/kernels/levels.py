"""The CFL limit of each node, and the sorting of the nodes into levels by it."""

from typing import Any, NamedTuple

from pbouss.kernels.gathers import batch_of, batches, gather, scatter
from pbouss.kernels.jit import specialised
from pbouss.kernels.simd import greater, root
from pbouss.kernels.types import Bytes, Unsigned, Vector
from pbouss.models.coastal.kernels.layout import RESTING, Edges, Neighbours, State

AWAKE = 255 - (1 << RESTING)  # the marks of all other levels


class Limits(NamedTuple):
    g: float
    dry_depth: float
    inverse_lengths: Vector
    least_rates: Vector


class Marks(NamedTuple):
    """Bit n says whether a node or an edge is in that list of level n's `Region`."""

    nodes: Bytes
    edges: Bytes
    ends: Bytes
    border: Bytes
    seams: Bytes


@specialised
def crossing_rates() -> Any:
    def find(limits: Limits, rates: Vector, listed: Unsigned, state: State) -> float:
        """(|u| + √(gh)) / length at these nodes, but no less than a floor. Returns the largest."""
        for number in range(batches(listed)):
            nodes = batch_of(listed, number)
            h = greater(gather(state.h, nodes), limits.dry_depth)
            q_x, q_y = gather(state.q_x, nodes), gather(state.q_y, nodes)
            speed = root(q_x * q_x + q_y * q_y) / h + root(limits.g * h)
            rate = speed * gather(limits.inverse_lengths, nodes)
            scatter(rates, nodes, greater(rate, gather(limits.least_rates, nodes)))
        largest = 0.0
        for node in listed:
            largest = greater(largest, rates[node])
        return largest

    return find


@specialised
def spreading() -> Any:
    def spread(
        edges: Edges,
        neighbours: Neighbours,
        queue: Unsigned,
        is_queued: Bytes,
        falls: Vector,
        crossings: Vector,
    ) -> None:
        """Raise the crossings until they fall by at most `falls` on the way into each node."""
        first = count = 0
        for edge in range(len(edges.i)):
            i, j = edges.i[edge], edges.j[edge]
            if crossings[i] - falls[j] > crossings[j] or crossings[j] - falls[i] > crossings[i]:
                node = i if crossings[i] > crossings[j] else j
                if not is_queued[node]:
                    queue[count], is_queued[node] = node, 1
                    count += 1
        last = count if count < len(queue) else 0
        while count:
            node, count = queue[first], count - 1
            is_queued[node], first = 0, first + 1 if first + 1 < len(queue) else 0
            for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
                other = neighbours.nodes[entry]
                if crossings[other] < crossings[node] - falls[other]:
                    crossings[other] = crossings[node] - falls[other]
                    if not is_queued[other]:
                        queue[last], is_queued[other] = other, 1
                        last, count = last + 1 if last + 1 < len(queue) else 0, count + 1

    return spread


@specialised
def widening() -> Any:
    def widen(edges: Edges, before: Vector, crossings: Vector) -> None:
        """Raise each node's crossings to the most that any of its neighbours had `before`."""
        for edge in range(len(edges.i)):
            i, j = edges.i[edge], edges.j[edge]
            crossings[i] = greater(crossings[i], before[j])
            crossings[j] = greater(crossings[j], before[i])

    return widen


@specialised
def marking() -> Any:
    def mark(edges: Edges, neighbours: Neighbours, marks: Marks, levels: Bytes) -> None:
        for node in range(len(levels)):
            marks.nodes[node] = marks.ends[node] = 1 << levels[node]
            marks.border[node] = 0
        for edge in range(len(edges.i)):
            i, j = edges.i[edge], edges.j[edge]
            marks.edges[edge] = marks.nodes[i] | marks.nodes[j]
            marks.seams[edge] = seam = marks.nodes[i] ^ marks.nodes[j]
            if seam:
                marks.ends[i] |= seam
                marks.ends[j] |= seam
        for node in range(len(levels)):
            others = (marks.ends[node] ^ marks.nodes[node]) & AWAKE
            if others:
                marks.border[node] |= others
                for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
                    other = neighbours.nodes[entry]
                    marks.border[other] |= others & (AWAKE ^ marks.nodes[other])

    return mark


@specialised
def listing() -> Any:
    def find(out: Unsigned, marks: Bytes, level: int) -> int:
        """List the indices that have this level's mark, and return how many there are."""
        count = 0
        for index in range(len(marks)):
            out[count] = index
            count += marks[index] >> level & 1
        return count

    return find
