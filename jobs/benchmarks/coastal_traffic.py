"""The bytes that the coastal form's loops pass over, outside the solve for π."""

from pbouss.arrays import Array
from pbouss.models.coastal.model import CoastalForm
from pbouss.models.coastal.stepping import SENSED_EVERY


def bytes_a_step(model: CoastalForm) -> int:
    """On this rank, where all is smooth water. An array counts once for each loop that uses it.

    One that a loop both reads and writes still counts once, and short loops between the stages are
    left out. So this is a lower bound.
    """
    stage, edges, neighbours = model.stage, model.dual.edges, model.dual.neighbours
    values, gradients = stage.flow.values, (stage.flow.by_x, stage.flow.by_y)
    # These stand for all arrays of their shapes.
    field, node_list, edge_list = model.dual.masses, model.regions.all_nodes, edges.i
    sums, state = stage.budget.sums, (field,) * 3
    rings = neighbours.starts, neighbours.nodes, neighbours.weights

    def held(*arrays: Array) -> int:
        return sum(array.nbytes for array in arrays)

    loops = {
        "values": held(node_list, *state, field, values),
        "gradients": held(node_list, *rings, values, *gradients, sums, field),
        "fluxes": held(edge_list, *edges, values, *gradients, sums, stage.budget.mass_fluxes),
        "outflow limiter": held(node_list, field, field, field, values, sums),
        "update": held(node_list, *state, field, sums, values),
    }
    if pressure := stage.pressure:
        row, entries, cells = pressure.arrays.terms, pressure.matrix.values, pressure.cells
        triangles = pressure.matrix.triangles
        loops |= {
            "nodal terms": held(node_list, values, *gradients, sums, *(field,) * 7, *(row,) * 3),
            "matrix": held(
                cells, *triangles.corners, *triangles.sides, triangles.slopes, row, entries
            ),
            "load, by edges": held(edge_list, *edges, row, row),
            "load, by nodes": held(node_list, *rings, row, field),
            "gradient of π": held(node_list, *rings, field, row, row),
            "force, by edges": held(edge_list, *edges, row, row),
            "force, by nodes": held(node_list, values, *gradients, field, field, row, row, sums),
        }
    theta = held(edge_list, edges.i, edges.j, edges.d, values, *gradients)
    stages = len(model.stepping.stages)
    return stages * sum(loops.values()) + len(range(0, stages, SENSED_EVERY)) * theta
