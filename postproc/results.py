"""Read the results in a run's folder. Each file is loaded only when it is needed."""

import csv
import json
import os
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from matplotlib.tri import LinearTriInterpolator, Triangulation

from pbouss import formats
from pbouss.arrays import Array
from pbouss.errors import InputError, blame, optional, suggest
from pbouss.reading.reference_systems import DEGREES, is_sphere, transformed
from pbouss.reading.units import length_of_case
from pbouss.registry import FORMS

FEW_WAVES = 20


class Snapshot(NamedTuple):
    time: float
    eta: Array
    velocity: Array  # [node, (u, v)]


class Results:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        with self._reading(formats.SUMMARY) as path:
            self.summary: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
            formats.require_known_version(self.summary["format"], formats.RESULTS_VERSION)
        with self._reading(formats.CASE) as path:
            self.case: dict[str, Any] = tomllib.loads(path.read_text(encoding="utf-8"))

    @contextmanager
    def _reading(self, name: str) -> Iterator[Path]:
        path = self.folder / name
        with blame(path):
            if not path.is_file():
                raise InputError("there is no such file; did a pbouss run write it to this folder?")
            try:
                yield path
            except (OSError, ValueError, KeyError, ElementTree.ParseError) as error:
                raise InputError(f"is damaged: {error}") from None

    def _datasets(self, name: str, datasets: Sequence[str] | None = None) -> dict[str, Array]:
        h5py = optional("h5py", "reading fields")
        with self._reading(name) as path, h5py.File(path, "r", locking=False) as file:
            return {dataset: file[dataset][()] for dataset in datasets or file}

    @cached_property
    def times(self) -> Array:
        """The times of the snapshots."""
        if not (self.folder / formats.XDMF).exists():
            return np.zeros(0)
        with self._reading(formats.XDMF) as path:
            return np.array(
                [float(t.attrib["Value"]) for t in ElementTree.parse(path).iter("Time")]
            )

    @cached_property
    def points(self) -> Array:
        """The coordinates of the nodes, indexed [node, (x, y)]."""
        return self._datasets(formats.MESH, ["points"])["points"]

    @cached_property
    def depth(self) -> Array:
        return self._datasets(formats.MESH, ["depth"])["depth"]

    @cached_property
    def layers(self) -> Array:
        """A nodal field that marks the relaxation zones and sponge layers.

        It is 0 outside them, and rises to 1 at the boundary behind them.
        """
        return self._datasets(formats.MESH).get("layers", 0 * self.depth)

    @cached_property
    def uplift(self) -> Array | None:
        """The final rise of the bed in the run's earthquake, before the depth's filter."""
        return self._datasets(formats.MESH).get("uplift")

    @cached_property
    def is_sea(self) -> Array:
        """Marks the nodes under water at rest. Low land that is cut off from the sea is not."""
        return (self.depth > 0) & (self._datasets(formats.MESH).get("cut_off", 0) == 0)

    @property
    def is_cut_off(self) -> Array:
        """Marks the land that lies below still water, such as a polder."""
        return (self.depth > 0) & ~self.is_sea

    @property
    def is_flood(self) -> bool:
        """Whether the run has dry land, and no train of waves."""
        return self.has_dry_land and self.is_single_event

    @property
    def is_single_event(self) -> bool:
        """Whether levels matter, and not Hs: a flood or an earthquake, with no train of waves.

        A wave maker's record of only a few waves, such as a tsunami's, is no train.
        """
        return (self.has_dry_land or "earthquake" in self.summary) and all(
            waves["significant_height"] is None
            and self.case["time"]["end"] < FEW_WAVES * waves["typical_period"]
            for waves in self.summary.get("waves_made", [])
        )

    @property
    def has_mean_flow(self) -> bool:
        """Whether anything drives a mean flow. The mean of a passing tsunami tells nothing."""
        kinds = {boundary["type"] for boundary in self.summary.get("boundaries", [])}
        is_settled = self.case.get("maps", {}).get("start", 0) > 0
        return not self.is_single_event or is_settled or bool(kinds & {"level", "discharge"})

    @property
    def sphere(self) -> str | None:
        """The Mercator plane of a run on the sphere."""
        return plane if is_sphere(plane := self.summary.get("crs")) else None

    def as_given(self, points: Any) -> Array:
        """Return points as figures show them, which on the sphere is in degrees."""
        return transformed(points, self.sphere, DEGREES)

    def bed(self, time: float | None = None) -> Array:
        """The bed's height in the snapshot nearest to `time`. It is -depth unless the bed moves."""
        if not self.has_dry_land:
            return -self.depth
        return self.field("eta", time) - self.field("water_depth", time)

    @cached_property
    def triangulation(self) -> Triangulation:
        """Straight triangles through every node, whatever the degree."""
        name = "cells" if self.summary["degree"] == 1 else "triangles"
        x, y = self.points.T
        return Triangulation(x, y, self._datasets(formats.MESH, [name])[name])

    def snapshot(self, time: float | None = None) -> Snapshot:
        """Return the snapshot nearest to `time`, or the last one if no time is given."""
        index = self._index_of(time)
        data = self._datasets(formats.snapshot_name(index), ["eta", "velocity"])
        return Snapshot(float(self.times[index]), data["eta"], data["velocity"][:, :2])

    def _index_of(self, time: float | None) -> int:
        if len(self.times) == 0:
            raise InputError(f"{self.folder} has no snapshots; see output.every")
        return len(self.times) - 1 if time is None else int(np.abs(self.times - time).argmin())

    def field(self, name: str, time: float | None = None) -> Array:
        """Return `eta`, or one of the summary's `fields`, from the snapshot nearest to `time`."""
        names = ["eta", *self.summary.get("fields", {})]
        if name not in names:
            raise InputError(f"{self.folder} has no field '{name}'; {suggest(name, names)}")
        return self._datasets(formats.snapshot_name(self._index_of(time)), [name])[name]

    @property
    def has_dry_land(self) -> bool:
        """Whether the run's model has wetting and drying."""
        return "dry_depth" in self.summary

    def wet_field(self, name: str, time: float | None = None) -> Array:
        """Like `field`, but with NaN at the nodes that are dry."""
        values = self.field(name, time)
        return np.where(self.field("wet", time), values, np.nan) if self.has_dry_land else values

    @cached_property
    def boundary(self) -> Array:
        """One row per boundary edge: its index in the summary's `boundaries`, then its nodes."""
        found = self._datasets(formats.MESH).get("boundary")
        if found is None:  # results of the first release
            cell, side = np.nonzero(self.triangulation.neighbors < 0)
            nodes = self.triangulation.triangles[cell[:, None], (side[:, None] + [0, 1]) % 3]
            return np.column_stack([0 * cell, nodes])
        return found

    @cached_property
    def corners(self) -> Array:
        """The nodes at the corners of the mesh's own cells, indexed [cell, corner]."""
        return self._datasets(formats.MESH, ["cells"])["cells"][:, :3]

    def frame(self, index: int) -> Array:
        """η at one of the times in the summary's `film`, with NaN at the nodes that are dry."""
        return self._datasets(formats.snapshot_name(index, formats.FILM))["eta"]

    def sample(self, field: Array, x: Array, y: Array) -> Array:
        """Interpolate a nodal field linearly to any points. The result is NaN outside the mesh."""
        return LinearTriInterpolator(self.triangulation, field)(x, y).filled(np.nan)

    @cached_property
    def gauges(self) -> dict[str, Array]:
        """The gauge records: the times under `t`, and η under each gauge's name."""
        return self._table(formats.GAUGES, ["t", *self.case.get("gauges", {})])

    @cached_property
    def gauge_flows(self) -> dict[str, dict[str, Array]]:
        """The `depth`, `u` and `v` at each gauge, at the gauges' times. A dry gauge has depth 0."""
        names, parts = list(self.gauges)[1:], ("depth", "u", "v")
        table = self._table(formats.GAUGE_FLOWS, ["t", *(f"{n} {p}" for n in names for p in parts)])
        return {name: {part: table[f"{name} {part}"] for part in parts} for name in names}

    @cached_property
    def sections(self) -> dict[str, Array]:
        """The times under `t`, and the flow through each section in the step before each time."""
        return self._table(formats.SECTIONS, ["t", *self._lines("sections")])

    @cached_property
    def profiles(self) -> dict[str, dict[str, Array]]:
        """For each profile, the times `t`, and the shoreline's `distance` and `height`."""
        names, parts = self._lines("profiles"), ("distance", "height")
        table = self._table(formats.PROFILES, ["t", *(f"{n} {p}" for n in names for p in parts)])
        return {n: {"t": table["t"]} | {p: table[f"{n} {p}"] for p in parts} for n in names}

    def _lines(self, table: str) -> list[str]:
        if table not in self.summary:
            raise InputError(f"{self.folder} has no {table}; the case needs a [{table}] table")
        return list(self.summary[table])

    def wet_record(self, gauge: str) -> Array:
        """η at a gauge, with NaN at the times when it is dry."""
        eta = self.gauges[gauge].copy()
        if self.has_dry_land:
            is_dry = self.gauge_flows[gauge]["depth"][: len(eta)] == 0
            eta[: len(is_dry)][is_dry] = np.nan  # during a run, one file may be ahead
        return eta

    @cached_property
    def incident(self) -> dict[str, Array]:
        """The record of the first wave maker's incident waves, under `t` and `eta`."""
        with self._reading(formats.BERTH_RECORDS) as path:
            rows = path.read_text(encoding="utf-8").split("\n")[1:-1]
            t, eta = np.loadtxt(rows, delimiter=",", usecols=(0, 1), ndmin=2).T
        return {"t": t, "eta": eta}

    @cached_property
    def invariants(self) -> dict[str, Array]:
        """The columns `t`, `mass` and `energy`."""
        return self._table(formats.INVARIANTS, ["t", "mass", "energy"])

    @cached_property
    def maps(self) -> dict[str, Array]:
        """The nodal maps, by name.

        They are `max_eta`, `time_of_max`, `arrival_time`, `significant_height`, and `breaking` if
        the model has it.
        """
        if "maps" not in self.case:
            raise InputError(f"{self.folder} has no maps; the case needs a [maps] table")
        return self._datasets(formats.MAPS)

    @cached_property
    def runup(self) -> dict[str, dict[str, Array]]:
        """The `distance`, `x`, `y` and map values along each wall of `maps.runup`."""
        with self._reading(formats.RUNUP) as path, path.open(encoding="utf-8", newline="") as file:
            (_, *columns), *rows = csv.reader(file)
            walls = {}
            for name in map(str, self.case["maps"]["runup"]):
                table = np.array(
                    [row[1:] for row in rows if row[0] == formats.as_csv_text(name)], float
                )
                walls[name] = dict(zip(columns, table.T, strict=True))
            return walls

    @cached_property
    def shoreline_runup(self) -> dict[str, Array]:
        """The columns `line`, `distance`, `x`, `y` and `runup`, along the water's furthest edge."""
        if not self.has_dry_land:
            raise InputError(f"{self.folder} has no dry land; maps.runup gives heights along walls")
        if "maps" not in self.case:
            raise InputError(f"{self.folder} has no run-up; the case needs a [maps] table")
        table = self._table(formats.SHORELINE_RUNUP, ["line", "distance", "x", "y", "runup"])
        return table | {"line": table["line"].astype(int)}

    def _table(self, name: str, columns: Sequence[str]) -> dict[str, Array]:
        with self._reading(name) as path:
            rows = path.read_text(encoding="utf-8").split("\n")[1:-1]  # the last may be unfinished
            table = (
                np.loadtxt(rows, delimiter=",", ndmin=2) if rows else np.zeros((0, len(columns)))
            )
            return dict(zip(columns, table.T, strict=True))

    @property
    def system(self) -> str:
        """The name of the equations. Earlier releases did not store it."""
        table = self.case["model"]
        return self.summary.get("title") or FORMS[table["form"]].title_for(table)

    @property
    def length_unit(self) -> str | None:
        """The unit that the case's gravity implies, or None if the case is nondimensional."""
        return length_of_case(self.case["model"]["gravity"])

    @property
    def dimensional(self) -> bool:
        return self.length_unit is not None


Source = Results | str | os.PathLike[str]


def opened(runs: Source | Sequence[Source]) -> list[Results]:
    listed = [runs] if isinstance(runs, Results | str | os.PathLike) else runs
    return [run if isinstance(run, Results) else Results(run) for run in listed]
