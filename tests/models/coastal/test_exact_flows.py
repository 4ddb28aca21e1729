"""The coastal form against exact solutions."""

import numpy as np
import pytest
from shores import SHALLOW, begun, finished, irregular_mesh, states, strip
from support import airy_k


def error_in_depth(model, values, exact):
    masses = model.dual.masses
    return masses @ np.abs(values[model.h] - exact) / (masses @ exact)


@pytest.mark.parametrize("meshes", [(25, 50), pytest.param((50, 100), marks=pytest.mark.long)])
def test_thackers_planar_surface_in_a_bowl_converges(tmp_path, meshes):
    """It circles the bowl at ω = √(2g h₀), three times. The bounds are another code's errors."""
    omega, errors = np.sqrt(2 * 9.81 * 0.1), []
    for cells in meshes:
        model, values = finished(
            {
                "mesh": irregular_mesh(tmp_path / "bowl.msh", cells, 4, 0, corner=-2),
                "model": SHALLOW | {"gravity": 9.81, "depth": "0.1 * (1 - x^2 - y^2)"},
                "initial": {"eta": "0.1 * (x - 0.25)", "v": omega / 2},
                "time": {"end": 6 * np.pi / omega},
            }
        )
        exact = np.maximum(model.depth + 0.1 * (model.space.points[:, 0] - 0.25), 0)
        errors.append(error_in_depth(model, values, exact))
        assert errors[-1] < 1.2 * {25: 0.51, 50: 0.16, 100: 0.041}[cells]
    assert errors[1] < errors[0] / 2.5


def test_the_top_speed_and_momentum_flux_on_land_converge_to_thackers():
    """In a canal of depth 10 (1 - x²/1000²), all the water moves by -200 cos ωt."""
    omega, errors = np.sqrt(2 * 9.81 * 10) / 1000, []
    shifts = np.linspace(50, 200, 1000)  # those for which x = 1050 is wet
    speeds = omega * np.sqrt(200**2 - shifts**2)
    fluxes = 10 * (1 - (1050 - shifts) ** 2 / 1000**2) * speeds**2
    tables = {
        "model": SHALLOW | {"gravity": 9.81, "depth": "10 * (1 - x^2 / 1000^2)"},
        "initial": {"eta": "-(400 * x + 200^2) / 1e5"},
        "time": {"end": 2 * np.pi / omega},
    }
    for cells in (100, 400):
        run, tops = begun(strip([-1500, 1500], cells, **tables)), np.zeros(2)
        model, node = run.model, np.abs(run.model.space.points[:, 0] - 1050).argmin()
        for values in states(run):
            now = [model.quantity(name, values)[node] for name in ("speed", "momentum_flux")]
            tops = np.maximum(tops, now)
        errors.append(np.abs(tops / [speeds.max(), fluxes.max()] - 1))
    assert errors[1][0] < errors[0][0] / 2
    assert errors[1][1] < 0.05


def test_a_dam_break_on_a_dry_bed_converges_to_ritters_solution():
    errors = []
    for cells in (101, 201, 401):  # so that no node lies on the dam
        tables = {"model": SHALLOW | {"depth": 0}, "initial": {"eta": lambda x, y: 1.0 * (x < 0)}}
        model, values = finished(strip([-5, 5], cells, time={"end": 2}, **tables))
        exact = np.clip((2 - model.space.points[:, 0] / 2) / 3, 0, 1) ** 2
        errors.append(error_in_depth(model, values, exact))
    assert errors[2] < 0.003
    assert min(np.divide(errors[:-1], errors[1:])) > 1.7


@pytest.mark.parametrize(("kd", "tolerance"), [(0.5, 0.002), (1.5, 0.015), (3, 0.02)])
def test_a_standing_wave_has_airys_period(kd, tolerance):
    period = 2 * np.pi / np.sqrt(kd * np.tanh(kd))
    tables = {"model": {"form": "coastal"}, "initial": {"eta": f"1e-5 * cos({kd} * x)"}}
    simulation = begun(strip([0, np.pi / kd], 24, time={"end": 2 * period}, **tables))
    wall = simulation.space.points[:, 0].argmin()
    t, eta = np.transpose(
        [(simulation.state.time, simulation.model.elevation(v)[wall]) for v in states(simulation)]
    )
    falls = np.flatnonzero((eta[:-1] > 0) & (eta[1:] <= 0))
    zeros = t[falls] + eta[falls] * (t[falls + 1] - t[falls]) / (eta[falls] - eta[falls + 1])
    assert zeros[1] - zeros[0] == pytest.approx(period, rel=tolerance)
    assert airy_k(2 * np.pi / period, 1) == pytest.approx(kd)


@pytest.mark.parametrize(
    ("wave", "length", "speed"),
    [
        ({"type": "solitary", "amplitude": 0.2}, 40, 1.094),  # Fenton's ninth-order wave
        ({"type": "periodic", "height": 0.2, "wavelength": 20}, 20, None),
    ],
)
def test_a_named_wave_keeps_its_shape(wave, length, speed):
    tables = {"model": {"form": "coastal"}, "initial": {"wave": wave}, "time": {"end": 30}}
    case = strip([-length / 2, length / 2], 8 * length, boundary={"default": "periodic"}, **tables)
    model, values = finished(case)
    x, eta = model.space.points[:, 0], model.elevation(values)
    assert np.ptp(eta) == pytest.approx(0.2, rel=0.03)
    if speed:
        assert x[eta.argmax()] + length == pytest.approx(30 * speed, abs=0.2)


@pytest.mark.parametrize("manning", [0.03, "0.03 + 0 * x", "n.xyz"])
def test_a_river_fills_a_dry_channel_to_mannings_normal_depth(here, manning):
    """q = h^(5/3) √S / n, on a slope of 1 in 1,000. The bed at the outlet is at still water."""
    (here / "n.xyz").write_text("".join(f"{x} {y} 0.03\n" for x in (-1, 501) for y in (-1, 11)))
    normal = (1.0 * 0.03 / 0.001**0.5) ** 0.6
    model, values = finished(
        strip(
            [0, 500],
            50,
            model={
                "form": "coastal",
                "gravity": 9.81,
                "depth": "(x - 500) / 1000",
                "manning": manning,
            },
            boundary={
                "left": {"type": "discharge", "value": "10 * min(1, t / 60)"},
                "right": {"type": "level", "value": f"{normal} * min(1, t / 600)"},
            },
            time={"end": 2500},
        )
    )
    assert values[model.h] == pytest.approx(normal, rel=0.01)
    assert values[model.q_x][5:-5].mean() == pytest.approx(1, rel=0.005)
    gained, lost = model.exchanged_volumes(values)
    assert model.invariants(values)[0] == pytest.approx(gained - lost, rel=1e-11)


@pytest.mark.parametrize(
    ("slope", "crest", "drop", "least"),
    [(1, 0, 1, 2 / 3), (1, 5, 0.1, 2 / 3), (1, 5, 1, 2 / 3), (3, 2, 1, 0.85), (10, 2, 1, 0.95)],
)
def test_a_weir_passes_nearly_the_critical_discharge(slope, crest, drop, least):
    """The cells are 1 long. A slope that spans only one loses head, as a square weir does."""
    head, corners = 0.15, np.cumsum([20 - slope, slope, crest, slope])
    tables = {
        "model": SHALLOW | {"depth": lambda x, y: head + np.interp(x, corners, [1, 0, 0, drop])},
        "initial": {"eta": lambda x, y: -9 * (x > 20.5)},
        "time": {"end": 330},
    }
    levels = {
        "boundary.left": {"type": "level", "value": 0},
        "boundary.right": {"type": "level", "value": -9},
    }
    simulation = begun(strip([0, 40], 40, **tables), levels)
    times, volumes = np.transpose(
        [
            (simulation.state.time, simulation.model.exchanged_volumes(values)[1])
            for values in states(simulation)
        ]
    )
    discharge = np.polyfit(times[times > 150], volumes[times > 150], 1)[0]
    assert least < discharge / (2 / 3 * head) ** 1.5 < 1


def test_the_estimate_of_numerical_damping_is_that_of_a_run():
    wave = {"eta": "1e-4 * cos(2 * pi * x / 10)", "u": "1e-4 * cos(2 * pi * x / 10)"}
    tables = {"model": SHALLOW, "initial": wave, "time": {"end": 50, "step": 0.1}}
    model, values = finished(strip([0, 10], 10, boundary={"default": "periodic"}, **tables))
    decay = -np.log(np.sqrt(2) * model.elevation(values).std() / 1e-4) / 50
    assert model.damping_of(np.array([0]), np.array([[10.0]])) == pytest.approx(decay, rel=0.15)


def test_smagorinskys_viscosity_takes_the_energy_of_a_shear_flow_at_its_rate():
    """For v = sin kx, the loss is the mean of (CΔ)² |v_x|³, and the mean of |cos|³ is 4/3π."""
    k, energies = 2 * np.pi / 40, []
    for coefficient in (0, 0.3):
        tables = {
            "model": SHALLOW | {"smagorinsky": coefficient},
            "initial": {"v": f"0.01 * sin({k} * x)"},
            "time": {"end": 20},
        }
        model, values = finished(strip([0, 40], 40, boundary={"default": "periodic"}, **tables))
        energies.append(model.invariants(values)[1] / 40)
    loss = 20 * 0.3**2 * (0.01 * k) ** 3 * 4 / (3 * np.pi)
    assert energies[0] - energies[1] == pytest.approx(loss, rel=0.03)
