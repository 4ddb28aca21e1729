"""What the rest of the program may ask of a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.fem.lines import Pieces
from pbouss.forcing.linear_waves import LinearWaves
from pbouss.models.layout import PointRows, StateLayout
from pbouss.models.moving_bed import MovingBed
from pbouss.models.setting import Setting
from pbouss.steppers.hooks import Step, StepHooks
from pbouss.steppers.ssp import TakeStages


class Eigenvalue(NamedTuple):
    """The eigenvalue of largest modulus of the linearised equations, which sets the CFL limit.

    `rate` is that modulus. The other fields give the centre and the width of the cell where it
    occurs, and whether waves are breaking there.
    """

    rate: float
    point: list[float]
    size: float
    is_breaking: bool


class Finding(NamedTuple):
    """A remark on whether the waves are within a model's range of validity."""

    text: str
    in_range: bool


class Quantity(NamedTuple):
    """A nodal field that a model offers for output, besides η and the velocity."""

    label: str
    unit: str | None
    """The kind of unit, such as "length" or "speed"; None for a pure number."""
    in_snapshots: bool = False
    statistics: tuple[str, ...] = ()
    """The maps to make of it over the time that a node is wet: "max", "mean" or both."""


class Model(StepHooks, ABC):
    """Equations, discretised in space. Derive from `WetModel` or from `DryingModel`.

    Methods that take a state are collective, unless they only return a view of it.
    """

    quantities: Mapping[str, Quantity] = {}
    has_breaking = False
    dry_depth = 0.0
    """The depth of water at or below which a node counts as dry."""
    is_step_set_by_cfl = False
    """Whether every stable step is also accurate, so that the CFL limit alone sets the default."""
    ssp_stages: TakeStages | None = None
    """Its own way to take the stages of an SSP method, if that is faster than through `rate`."""
    shortest_wave = np.inf
    """The largest wavenumber for which the default step must be accurate.

    Waves that are too short for the mesh are left out in any case.
    """
    is_level_at_walls = True
    """Whether its walls hold ∂η/∂n at 0."""
    wall_rate = 0.0
    """The highest frequency of the partial walls. It is 0 if `largest_eigenvalue` includes them."""
    given_levels: Sequence[Array] = ()
    """The levels that each boundary of the type `level` takes in the course of the run."""
    source_uplift = 0.0
    """The most that the source terms raise or lower the water, as `SourceSurvey` estimates it."""

    def __init__(self, setting: Setting) -> None:
        self.case, self.space, self.timings = setting.case, setting.space, setting.timings
        self.boundaries, self.forcing = setting.boundaries, setting.forcing
        self.depth, self.crs, self.solvers = setting.depth, setting.crs, setting.solvers
        self.g, self.waves = self.case.model.gravity, setting.waves
        self.depth_scale = self.space.max(self.depth)
        self.map_scale = setting.map_scale
        """A length in the mesh's plane over the true length, at each node."""
        self.moving_bed = MovingBed.of(setting)
        self.layout = StateLayout(self.space)
        self.constants: dict[str, Any] = {}  # found with the initial state, and kept in checkpoints

    @property
    def speed_scale(self) -> float:
        return (self.g * self.depth_scale) ** 0.5

    # The equations

    @staticmethod
    @abstractmethod
    def linear_waves(case: Case) -> LinearWaves:
        """The linear wave theory of these equations, which wave makers and absorbers need."""

    @abstractmethod
    def rate(self, time: float, state: Array, out: Array) -> None:
        """Write the state's time derivative to `out`, ghosts included."""

    @abstractmethod
    def invariants(self, state: Array) -> Array:
        """Return the mass ∫η and the energy H."""

    def before_step(self, step: Step) -> None:
        self.forcing.forecast = step.forecast

    # The state

    @abstractmethod
    def initial_state(self) -> Array: ...

    def starting_state(self) -> Array:
        """The initial state, after any earthquake that is over at once."""
        return self.initial_state()

    @abstractmethod
    def state_from(self, variables: Mapping[str, Array]) -> Array:
        """The state that has these nodal values of the form's variables. Those left out are 0."""

    @abstractmethod
    def variables(self, state: Array) -> dict[str, Array]:
        """The nodal values of the form's variables, by their names in a case."""

    def state_of_rest(self) -> Array:
        return self.state_from({})

    def point_fields(self) -> Mapping[str, PointRows]:
        """The parts of the state that lie at quadrature points. Every rank gives the same names."""
        return {}

    # The water and the bed

    @abstractmethod
    def elevation(self, state: Array) -> Array:
        """η, the height of the surface above still water. On dry land it is the bed's height."""

    @abstractmethod
    def wet_elevation(self, state: Array) -> Array:
        """η, with NaN at the nodes that are dry."""

    @abstractmethod
    def water_depth(self, state: Array) -> Array:
        """The total depth, from the bed to the surface."""

    @abstractmethod
    def velocity(self, state: Array) -> Array:
        """Return the horizontal velocity, indexed [node, (u, v)]."""

    def velocity_at(self, nodes: Array, state: Array) -> Array:
        return self.velocity(state)[nodes]

    def bed(self, state: Array) -> Array:
        """The bed's height above still water."""
        return -self.depth

    def sea_elevation(self, state: Array) -> Array:
        """η, with 0 on land and where the water has left. This is what measures the waves."""
        return np.nan_to_num(self.wet_elevation(state)) * self.forcing.is_sea

    def breaking_intensity(self, state: Array) -> Array:
        """Return how strongly waves break at each node, from 0 to 1. It needs `has_breaking`."""
        raise NotImplementedError

    def exchanged_volumes(self, state: Array) -> Array | None:
        """The volumes let in and let out since this job began, if the model counts them."""
        return None

    def flow_meter(self, lines: Sequence[Pieces]) -> Callable[[], Array]:
        """Begin to measure the flow through these lines, from left to right.

        Return a collective function that gives each line's mean flow over the last step.
        """
        raise NotImplementedError

    def quantity(self, name: str, state: Array) -> Array:
        """The nodal values of one of its `quantities`."""
        raise NotImplementedError

    def peaks_within_step(self) -> Mapping[str, Array]:
        """The largest values of `quantities` during the last step, if it was taken in parts.

        There must then be one for "depth".
        """
        return {}

    @property
    def time_method(self) -> str:
        """The run's `time.method`."""
        return self.case.time.method or self.default_method()

    def default_method(self) -> str:
        # A source may vary faster than any wave, which only error control would notice.
        case = self.case
        if case.has_sources and not case.time.step and "adaptive" in case.form.steppers:
            return "adaptive"
        return case.form.steppers[0]

    def watch(self, nodes: Array) -> None:
        """Collective. These nodes are recorded after each step, which must resolve their waves."""

    # The range of validity, and checks of the state

    def cautions(self) -> Iterator[str]:
        """Yield the warnings about this case that only the model can give. This is collective."""
        yield from ()

    def unbroken_nodes(self, amplitude: float) -> Array:
        """The nodes at which waves of this amplitude must be resolved by the mesh."""
        return np.arange(self.space.size)

    @abstractmethod
    def judge_amplitude(self, amplitude: Array) -> Finding:
        """Judge, before a run, whether the model holds for this wave amplitude at each node."""

    @abstractmethod
    def judge_state(self, state: Array) -> Finding:
        """Judge, during a run, whether the state is within the model's range of validity."""

    @abstractmethod
    def require_sound(self, state: Array, is_initial: bool = False) -> None:
        """Raise a `SolutionError`, on every rank, if the run cannot go on from this state."""

    def advice_on_failure(self, state: Array) -> str:
        """Return advice to append to the error, if the run fails in or just after this state."""
        return ""

    # What limits the time step

    def largest_eigenvalue(self, state: Array) -> Eigenvalue | None:
        """Return the eigenvalue that sets the CFL limit, or None if the flow does not affect it."""
        return None

    def eigenvalue_when_breaking(self) -> Eigenvalue | None:
        """The largest eigenvalue if waves broke everywhere, where that would shorten the step."""
        return None

    def step_of_deepest_water(self, step: float) -> float:
        """The step that waves take there, if the run's is this long. Local steps are shorter."""
        return step

    def damping_of(self, cells: Array, cells_a_wavelength: Array) -> Array:
        """Return the numerical damping rate of waves of these lengths, indexed [cell, wave]."""
        return np.zeros_like(cells_a_wavelength)
