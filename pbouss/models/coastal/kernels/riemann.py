"""The numerical fluxes, for packs of faces.

Each function takes the faces' (n_x, n_y, length, θ), and (η_i, h_i, η_j, h_j) at their edges' ends.
It returns what node i loses and what node j gains, as the columns of their budgets. Each side's own
hydrostatic pressure is taken off the flux, so still water has none.
"""

from typing import Any

from pbouss.kernels.jit import helper
from pbouss.kernels.simd import greater, if_above, lesser, magnitude, root


@helper
def central_fluxes(g: float, face: Any, ends: Any, mean: Any, jump: Any) -> Any:
    """The flux of the `mean` state, and upwinding on a small `jump`. A shear is only carried."""
    (n_x, n_y, length, _), (eta_i, h_i, eta_j, h_j) = face, ends
    (eta, h, u, v), (jump_eta, _, jump_u, jump_v) = mean, jump
    h, normal = greater(h, 0.0), u * n_x + v * n_y
    half_c, half_speed, area = root(g / 4 * h), 0.5 * magnitude(normal), length * h
    mass = area * normal - length * (half_speed + half_c) * jump_eta
    x, y = mass * u - area * half_speed * jump_u, mass * v - area * half_speed * jump_v
    damping = area * half_c * (jump_u * n_x + jump_v * n_y)
    from_i = g / 2 * length * (h + h_i) * (eta - eta_i) - damping
    into_j = g / 2 * length * (h + h_j) * (eta - eta_j) - damping
    return (
        (mass, x + from_i * n_x, y + from_i * n_y, lesser(0 - mass, 0.0)),
        (mass, x + into_j * n_x, y + into_j * n_y, greater(0 - mass, 0.0)),
    )


@helper
def _clip(value: Any, least: Any, most: Any) -> Any:
    return lesser(greater(value, least), most)


@helper
def _over_a_true_bed(
    eta: Any, h: Any, node_eta: Any, node_h: Any, beds: tuple[Any, Any], theta: Any
) -> tuple[Any, Any]:
    """Adjust η and h on one side of a face, so that the bed η - h lies between the nodes' `beds`.

    On a dike, η and h are limited differently, and would imply a sill that dams the flow. h gives
    way first. η moves only towards its node's value, so still water stays still.
    """
    lowest, highest = lesser(*beds), greater(*beds)
    h += theta * (_clip(h, eta - highest, eta - lowest) - h)
    h = _clip(h, 0.0, 2 * node_h)  # or a thin node among deep ones would grow from rest
    within = _clip(eta, lowest + h, highest + h)
    within = _clip(within, lesser(eta, node_eta), greater(eta, node_eta))
    return eta + theta * (within - eta), h


@helper
def hll_fluxes(g: float, face: Any, ends: Any, left: Any, right: Any) -> Any:
    """HLL fluxes, after the hydrostatic reconstruction of Audusse and others (2004)."""
    (n_x, n_y, length, theta), (eta_i, h_i, eta_j, h_j) = face, ends
    (eta_l, h_l, u_l, v_l), (eta_r, h_r, u_r, v_r) = left, right
    beds = eta_i - h_i, eta_j - h_j
    eta_l, h_l = _over_a_true_bed(eta_l, h_l, eta_i, h_i, beds, theta)
    eta_r, h_r = _over_a_true_bed(eta_r, h_r, eta_j, h_j, beds, theta)
    bed_l, bed_r = eta_l - h_l, eta_r - h_r
    sill = 0.5 * (bed_l + bed_r + theta * magnitude(bed_r - bed_l))
    over_l, over_r = greater(eta_l - sill, 0.0), greater(eta_r - sill, 0.0)

    normal_l, normal_r = u_l * n_x + v_l * n_y, u_r * n_x + v_r * n_y
    c_l, c_r = root(g * over_l), root(g * over_r)
    slowest = lesser(lesser(normal_l - c_l, normal_r - c_r), 0.0)
    fastest = greater(greater(normal_l + c_l, normal_r + c_r), 0.0)
    share = length / (fastest - slowest + 1e-150)
    q_l, q_r = over_l * normal_l, over_r * normal_r
    mass = share * (fastest * q_l - slowest * q_r + slowest * fastest * (over_r - over_l))
    advected = fastest * q_l * normal_l - slowest * q_r * normal_r
    advected = share * (advected + slowest * fastest * (q_r - q_l))
    sideways = mass * if_above(mass, 0.0, v_l * n_x - u_l * n_y, v_r * n_x - u_r * n_y)

    step = g / 2 * (over_r - over_l) * (over_r + over_l) * share
    slope_i = g / 2 * length * (h_l + h_i) * (eta_l - eta_i)
    slope_j = g / 2 * length * (h_r + h_j) * (eta_r - eta_j)
    from_i, into_j = advected - slowest * step + slope_i, advected - fastest * step + slope_j
    return (
        (mass, from_i * n_x - sideways * n_y, from_i * n_y + sideways * n_x, lesser(0 - mass, 0.0)),
        (
            mass,
            into_j * n_x - sideways * n_y,
            into_j * n_y + sideways * n_x,
            greater(0 - mass, 0.0),
        ),
    )
