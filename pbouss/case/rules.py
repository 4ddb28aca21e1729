"""Checks for keys that are valid one by one, but conflict with each other or with the model."""

from collections.abc import Callable
from functools import partial

from pbouss.case.formula import Formula
from pbouss.case.mesh import Chart
from pbouss.case.schema import Case
from pbouss.errors import InputError
from pbouss.registry import Form, forms_that, keys_of_all_forms


def require_consistent(case: Case) -> None:
    _require_what_the_form_takes(case)
    if case.maps and case.maps.start > case.time.end:
        raise InputError("maps.start: this is after time.end")

    if case.model.latitude is not None and not case.model.coriolis:
        raise InputError("model.latitude: it is only used with model.coriolis = true")
    if case.model.coriolis and case.model.gravity == 1:
        raise InputError("model.coriolis: the Earth's spin needs times in seconds; give gravity")

    if case.mesh.chart:
        _require_sound_chart(case, case.mesh.chart)

    if case.areas and not case.maps:
        raise InputError("areas: their statistics come from the maps; add a [maps] table")
    if repeated := case.areas.keys() & case.gauges.keys():
        raise InputError(f"areas.{min(repeated)}: a gauge has this name too")

    absorbs = case.absorber or any(boundary.absorbs for boundary in case.boundary.values())
    forced = case.has_sources or case.source.loads() or case.wavemaker or absorbs
    if case.time.relaxation and (
        forced
        or not case.form.conserves_energy
        or case.time.method in ("adaptive", "ssp3", "ssp54")
    ):
        forms = " form or the ".join(forms_that(lambda form: form.conserves_energy))
        raise InputError(
            f"time.relaxation: the energy is conserved only in the {forms} form, with no wave "
            "maker, absorber, absorbing wall or source; and the method must be heun or rk4"
        )
    if case.time.relaxation:
        for name in case.form.dissipation:
            if getattr(case.model, name):
                raise InputError(f"time.relaxation: the energy is not conserved with model.{name}")


def _require_sound_chart(case: Case, chart: Chart) -> None:
    if getattr(case.model.depth, "mesh", False):
        raise InputError("model.depth: a chart is made from the depths, so give their `file`")
    asks_for_land = {"shore": chart.shore < 0, "land_size": chart.land_size, "crests": chart.crests}
    for name in (name for name, is_asked in asks_for_land.items() if is_asked):
        _require(case.form, f"mesh.chart.{name}: land in the mesh", lambda form: form.has_dry_land)
        if case.model.minimum_depth:
            raise InputError(
                f"mesh.chart.{name}: model.minimum_depth would put all land under water, so leave "
                "it out"
            )
    if not (chart.shore or case.model.minimum_depth or case.form.has_dry_land):
        raise InputError("mesh.chart.shore: a depth of 0 needs a model.minimum_depth")
    if not (chart.period or case.wavemaker or case.mesh.size):
        raise InputError("mesh.chart: with no wave maker, give its `period`, or mesh.size")


def _require_what_the_form_takes(case: Case) -> None:
    form = case.form
    if case.mesh.degree not in form.degrees:
        degrees = " or ".join(map(str, form.degrees))
        raise InputError(
            f"mesh.degree: the {form.name} form takes only degree {degrees}, since "
            f"{form.why_no_other_degree}"
        )
    if case.time.method and case.time.method not in form.steppers:
        methods = " or ".join(f'"{name}"' for name in form.steppers)
        raise InputError(f"time.method: the {form.name} form takes only {methods}")
    for table in ("source", "exact"):
        given = getattr(case, table).given() if getattr(case, table) else {}
        if unknown := given.keys() - form.variables:
            raise InputError(f"{table}.{min(unknown)}: the {form.name} form has no such unknown")
    for name in case.source.loads():
        _require(form, f"source.{name}: this", partial(_has_source, name))
    if (case.mesh.projection or "").lower() == "sphere":
        _require(form, "mesh.projection: the sphere", lambda form: form.has_sphere)
    for name, boundary in case.boundary.items():
        if boundary.absorbs:
            _require(form, f"boundary.{name}: the type {boundary.type}", _is_open)
        if boundary.type in ("level", "discharge"):
            _require(
                form,
                f"boundary.{name}: the type {boundary.type}",
                partial(_has_boundary, boundary.type),
            )
        if boundary.type not in form.boundaries:
            listed = " and ".join(", ".join(form.boundaries).rsplit(", ", 1))
            raise InputError(
                f"boundary.{name}: the {form.name} form has {listed} "
                f"boundaries, not {boundary.type} ones"
            )
    if isinstance(case.model.depth, float) and case.model.depth <= 0 and not form.has_dry_land:
        raise InputError(f"model.depth: must be greater than 0, not {case.model.depth:g}")
    if not isinstance(case.model.depth, float):
        _require(form, "model.depth: a variable depth", lambda form: form.variable_depth)
    if case.earthquake:
        _require(form, "earthquake: a bed that moves", lambda form: form.variable_depth)
    if not (isinstance(case.initial.phi, Formula) and case.initial.phi.constant == 0):
        _require(form, "initial.phi: this", lambda form: "phi" in form.variables)
    for name in keys_of_all_forms():
        if getattr(case.model, name, None) is not None:
            _require(form, f"model.{name}: this", partial(_has_key, name))
    if case.sections:
        _require(form, "sections: the flow through a line", lambda form: form.has_flow_meter)
    if case.profiles:
        _require(form, "profiles: a moving shoreline", lambda form: form.has_dry_land)
    if case.model.layers == "tuned":
        _require(form, "model.layers: tuned", _is_open)
    for name in ("partial_walls", "wall_period"):
        if getattr(case.model, name):
            _require(form, f"model.{name}: this", _is_open)
    for name, maker in case.wavemaker.items():
        if maker.width is None:
            _require(form, f"wavemaker.{name}: give a `width`; a maker without one", _is_open)
        if maker.coast is not None:
            _require(form, f"wavemaker.{name}.coast: this", _is_open)
    if wave := case.initial.wave:
        if wave.type == "periodic":
            _require(form, "initial.wave: a periodic wave", lambda form: form.has_steady_waves)
        elif wave.type == "solitary" and wave.amplitude:
            what = "initial.wave: theta2 fixes the height of this solitary wave; an `amplitude`"
            _require(form, what, lambda form: form.has_steady_waves)
        elif wave.type == "solitary" and form.has_steady_waves:
            raise InputError("initial.wave: a solitary wave needs an `amplitude`")


def _is_open(form: Form) -> bool:
    return form.has_open_boundaries


def _has_boundary(kind: str, form: Form) -> bool:
    return kind in form.boundaries


def _has_source(name: str, form: Form) -> bool:
    return name in form.sources


def _has_key(name: str, form: Form) -> bool:
    return name in form.keys


def _require(form: Form, what: str, takes: Callable[[Form], object]) -> None:
    """Raise an error that lists the suitable forms, unless `takes(form)` is true."""
    if not takes(form):
        others = " or ".join(f'"{name}"' for name in forms_that(takes))
        raise InputError(f"{what} needs model.form = {others}")
