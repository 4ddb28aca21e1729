"""Write and restore checkpoints, from which a run can resume on any number of ranks."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.arrays import Array
from pbouss.case.identity import identity, require_same, without_new_defaults
from pbouss.errors import InputError
from pbouss.observers.base import Observer
from pbouss.output.fields import block_of
from pbouss.partition.route import BlockTable
from pbouss.partition.store import fingerprint
from pbouss.runner.saved import Saved
from pbouss.runner.simulation import Simulation
from pbouss.system.collective import on_root
from pbouss.system.hdf5 import Block, open_together, read_rows, write_blocks
from pbouss.system.log import log


class Checkpoint:
    def __init__(self, simulation: Simulation, observers: Sequence[Observer], folder: Path) -> None:
        self.simulation, self.space = simulation, simulation.space
        self.observers = {type(observer).__name__.lower(): observer for observer in observers}
        self.path = folder / formats.CHECKPOINT
        self.keep_as: Path | None = folder / formats.PREVIOUS_CHECKPOINT
        space = self.space
        mesh = fingerprint(space.comm, space.mesh, space.own_cells)
        digests = simulation.digests
        self.identity = on_root(space.comm, lambda: identity(simulation.case, mesh, digests))

    @property
    def _partial_walls(self) -> str:
        return self.simulation.case.model.partial_walls or "storing"

    @cached_property
    def nodes(self) -> BlockTable:
        space = self.space
        return BlockTable(space.comm, space.dof_ids[: space.owned], space.node_count)

    def _nodal_arrays(self) -> Iterator[tuple[str, Array]]:
        """Yield the name and a [node, component] view of each nodal array in a checkpoint."""
        model, values = self.simulation.model, self.simulation.state.values
        yield from model.layout.nodal_fields(values).items()
        for owner, observer in self.observers.items():
            for name, field in observer.fields.items():
                yield f"{owner}.{name}", field[:, None]

    def _block_of_rows(self, file: Any, name: str, total: int) -> Array:
        """Read this rank's block of a field that is stored at quadrature points.

        Checkpoint formats 1 and 2 store every row. Later ones list the cells that they store.
        """
        comm, count = self.space.comm, len(file[name])
        mine = slice(count * comm.rank // comm.size, count * (comm.rank + 1) // comm.size)
        rows = read_rows(file[name], mine)
        if f"{name}.cells" not in file:
            return rows
        ids = read_rows(file[f"{name}.cells"], mine)
        return BlockTable(comm, ids, total).post(rows)

    def write(self) -> None:
        simulation, state, comm = self.simulation, self.simulation.state, self.space.comm
        for observer in self.observers.values():
            observer.save(state)
        record = {
            "kind": "checkpoint",
            "identity": self.identity,
            "layers": simulation.model.forcing.style,
            "partial_walls": self._partial_walls,
            "order": simulation.case.output.order or "mesh",
            "time": state.time,
            "steps": state.steps,
            "chosen": simulation.chosen(),
            "constants": simulation.model.constants,
            "stepper": simulation.stepper.memory,
            "solves": simulation.model.solvers.counts(),
            "timings": comm.bcast(dict(simulation.timings.seconds)),
            "observers": {name: observer.memory for name, observer in self.observers.items()},
        }
        blocks = {
            name: block_of(self.nodes, array[: self.space.owned])
            for name, array in self._nodal_arrays()
        }
        for name, rows in simulation.model.point_fields().items():
            table = BlockTable(comm, rows.ids[rows.is_own], rows.total)
            values, cells = table.in_order(state.values[rows.places[rows.is_own]])
            start, total = comm.exscan(len(cells)) or 0, comm.allreduce(len(cells))
            blocks[name], blocks[f"{name}.cells"] = (
                Block(a, start, total) for a in (values, cells)
            )
        attributes = {"format": formats.CHECKPOINT_VERSION, "record": json.dumps(record)}
        write_blocks(comm, self.path, blocks, attributes, is_sealed=True, keep_as=self.keep_as)
        self.keep_as = self.path.with_name(formats.PREVIOUS_CHECKPOINT)

    def restore(self, saved: Saved) -> None:
        record = saved.record
        if saved.is_previous:
            self.keep_as = None  # a damaged checkpoint must not replace the sound one
        simulation, state, space = self.simulation, self.simulation.state, self.space
        before = {"model.layers": record["layers"]}
        now: dict[str, str] = {"model.layers": simulation.model.forcing.style}
        if simulation.case.form.has_open_boundaries:
            before["model.partial_walls"] = record["partial_walls"]
            now["model.partial_walls"] = self._partial_walls
        current = without_new_defaults(self.identity, record["identity"], simulation.case)
        require_same(record["identity"] | before, current | now)
        if record["time"] > simulation.schedule.end:
            raise InputError(
                f"cannot resume: time.end is before the checkpoint's {record['time']:g}. If that "
                "run was extended with --set, give the same --set again"
            )
        is_moved = record["identity"].get("maps.start") != self.identity.get("maps.start")
        if is_moved and record["time"] == simulation.schedule.end:
            raise InputError(
                "cannot resume: a later maps.start begins the maps again, and no time is left to "
                "gather them; make time.end later too"
            )
        for key in ("step", "method"):
            given, taken = getattr(simulation.case.time, key), record["chosen"]["time"][key]
            if given and given != taken and 0 < record["time"] == simulation.schedule.end:
                raise InputError(
                    f"cannot resume: the run has ended, with time.{key} = {taken}, and no time is "
                    f"left for {given}; use --overwrite, or make time.end later"
                )

        with open_together(space.comm, saved.path) as file:
            of_model = simulation.model.layout.nodal_fields(state.values)
            for name, array in self._nodal_arrays():
                if name not in file and name in simulation.model.layout.optional:
                    continue
                if name not in file and name not in of_model:
                    log.warning(
                        f"the release that wrote the checkpoint did not gather {name}, so it "
                        f"covers only the time from t = {record['time']:.6g}"
                    )
                    continue
                array[: space.owned] = self.nodes.fetch(read_rows(file[name], self.nodes.block))
                space.halo.refresh(array.reshape(-1), array.shape[1])
            for name, rows in simulation.model.point_fields().items():
                block = self._block_of_rows(file, name, rows.total)
                table = BlockTable(space.comm, rows.ids, rows.total)
                state.values[rows.places] = table.fetch(block)
        simulation.model.constants.update(record["constants"])
        state.time, state.steps = record["time"], record["steps"]
        simulation.go_on(record["chosen"])
        simulation.stepper.memory = record["stepper"]
        simulation.model.solvers.restart_counts(record["solves"])
        for phase, seconds in record["timings"].items():
            simulation.timings.seconds[phase] += seconds
        for name, observer in self.observers.items():
            observer.memory = record["observers"].get(name, {})
