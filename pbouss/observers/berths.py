"""Wave heights and periods at each berth, which is a gauge or a named area."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from pbouss import formats
from pbouss.analysis import records
from pbouss.arrays import Array
from pbouss.errors import blame
from pbouss.fem.areas import Area
from pbouss.forcing.forcing import IN_LAYER
from pbouss.forcing.maker import Maker, mean_and_spread
from pbouss.observers.base import Observed
from pbouss.observers.maps import Maps
from pbouss.observers.series import Series
from pbouss.observers.water_probes import WaterProbes
from pbouss.output.table import read_table, write_rows
from pbouss.reading.reference_systems import to_metres
from pbouss.steppers.runge_kutta import State
from pbouss.system.collective import on_root
from pbouss.system.log import log

Figures = dict[str, Any]
POINTS_OF_A_CREST = 16
FEWEST_PEAK_PERIODS = 4  # per record, so that each segment of Welch's method holds a period


class Berths(Series):
    """Computes the wave statistics of each berth.

    It records the incident waves, and η at sample points in each area. The gauges' records are in a
    file of their own.
    """

    file_name = formats.BERTH_RECORDS

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        case, layers, self.areas = run.case, self.model.forcing, {}
        self.maps = next(observer for observer in run.earlier if isinstance(observer, Maps))
        self.is_wanted = bool(layers.makers or case.maps)
        for name, settings in case.areas.items():
            with blame(f"areas.{name}"):
                corners = to_metres(self.space.info.projection, settings.corners)
                self.areas[name] = area = Area(self.space, corners, self.model.map_scale)
            if area.max(layers.reach) > IN_LAYER:
                self.run.cautions.append(
                    f"areas.{name} reaches into a layer that makes or absorbs waves (a relaxation "
                    "zone or sponge layer), where wave heights are not physical"
                )
        points = {
            f"{name} {number}": point
            for name, area in self.areas.items()
            for number, point in enumerate(area.points, start=1)
        }
        self.probes, self.columns = WaterProbes(self.model, points), ["incident", *points]
        self.makers = [maker for maker in layers.makers if maker.name == layers.makers[0].name]
        default_bands = [float(f"{4 * np.pi / layers.frequency:.3g}")] if layers.frequency else []
        self.bands = sorted(set(default_bands if case.berths.bands is None else case.berths.bands))

    def observe(self, state: State) -> None:
        if self.is_wanted:
            probes = self.probes
            inside = probes.wet_elevation([probes.sample(state.values)])[0] if self.areas else []
            self.append(state.time, [self._incident(state.time), *inside])

    def _incident(self, time: float) -> float:
        return sum(maker.elevation(time) for maker in self.makers)

    def save(self, state: State) -> None:
        if not self.is_wanted:
            return
        super().save(state)
        start = self.maps.memory.get("first", np.inf) if self.run.case.maps else state.time / 2
        of_areas = {}
        if self.areas and start < state.time:
            heights = self.maps.results(state.time)["significant_height"]
            of_areas = {
                name: (area.mean(heights), area.max(heights)) for name, area in self.areas.items()
            }
        self.memory["summary"] = on_root(
            self.comm, lambda: self._analyse(start, state.time, of_areas)
        )

    def _analyse(
        self, start: float, end: float, of_areas: dict[str, tuple[float, float]]
    ) -> Figures:
        """Compute the statistics from the recorded files. This runs on rank 0 only."""
        (times, gauges), (own_times, own) = (
            read_table(self.folder / name, start) for name in (formats.GAUGES, self.file_name)
        )
        if min(len(times), len(own_times)) < records.FEWEST_SAMPLES:
            (self.folder / formats.BERTHS).unlink(missing_ok=True)
            if self.run.case.gauges and self.run.case.maps and 0 < end == self.run.schedule.end:
                log.warning("maps.start leaves too few steps before time.end for figures by berth")
            return {}
        if self.run.case.form.has_dry_land:
            depths = read_table(self.folder / formats.GAUGE_FLOWS, start)[1][:, ::3]
            gauges[depths == 0] = np.nan
        (incident, asked), berths = self._incident_heights(times), {}
        heights = records.significant_heights(times, gauges)
        for name, height, eta in zip(self.run.case.gauges, heights, gauges.T, strict=True):
            berths[name] = self._figures("gauge", times, eta[:, None], height, height, incident)
        for number, (name, (mean, highest)) in enumerate(of_areas.items()):
            etas = np.hsplit(own[:, 1:], len(of_areas))[number]
            berths[name] = self._figures("area", own_times, etas, mean, highest, incident)
        if berths:
            write_rows(
                self.folder / formats.BERTHS, [{"berth": n} | row for n, row in berths.items()]
            )
        # A flood or a single wave has no peak period that a longer run would find.
        has_periods = self.makers or not self.run.case.form.has_dry_land
        return {
            "berths": berths,
            "berth_window": [times[0], times[-1]],
            "incident_height": incident,
            "incident_height_asked_for": asked,
            "berth_warnings": [
                *self._doubts(times, gauges, own_times, own[:, 1:]),
                *(_doubts_of_peaks(berths, float(np.ptp(times))) if has_periods else ()),
                *self._doubts_of_the_waves_made(times, incident, asked),
            ],
        }

    def _doubts(
        self, times: Array, gauges: Array, own_times: Array, samples: Array
    ) -> Iterator[str]:
        calm = [
            name
            for name, eta in zip(self.run.case.gauges, gauges.T, strict=True)
            if np.isfinite(eta).all() and records.begins_calm(times, eta[:, None])
        ]
        for name, etas in zip(self.areas, np.hsplit(samples, len(self.areas) or 1), strict=False):
            if _always_wet(etas).size and records.begins_calm(own_times, _always_wet(etas)):
                calm.append(name)
        if calm and any(maker.significant_height for maker in self.makers):
            yield (
                f"the waves had not yet reached {', '.join(calm)} at t = {times[0]:.4g}, so "
                "the heights there are too low; make maps.start or time.end later"
            )
        if self.bands and np.ptp(times) < 5 * self.bands[-1]:
            yield f"a record under 5 × {self.bands[-1]:g} long is too short to tell the bands apart"
        if self.bands and self.bands[0] < 2 * np.median(np.diff(times)):
            yield f"berths.bands are periods, and no wave here is as short as {self.bands[0]:g}"

    def _incident_heights(self, times: Array) -> tuple[float | None, float | None]:
        """Return the significant height generated over these times, and the height requested.

        The height of an irregular sea varies, so over a short time the two differ. If wave makers
        request different heights, there is no single incident height.
        """
        if self.run.case.berths.incident:
            return self.run.case.berths.incident, None
        by_name: dict[str, list[Maker]] = {}
        for maker in self.model.forcing.makers:
            by_name.setdefault(maker.name, []).append(maker)
        asked = [_height_asked_of(makers) for makers in by_name.values()]
        if not asked or (len(asked) > 1 and not _are_equal(asked)):
            return None, None
        trains = self.model.forcing.makers
        if all(train.sea.type == "regular" and (train.ramp or 0) <= times[0] for train in trains):
            return asked[0], asked[0]
        etas = []
        for makers in by_name.values():
            # In a directionally spread sea, the height varies along a crest, so sample across it.
            offsets = makers[0].along_a_crest(POINTS_OF_A_CREST)
            etas.append(sum(maker.elevations(times, offsets) for maker in makers))
        made = records.significant_heights(times, np.hstack(etas))
        return float(np.sqrt(np.mean(made**2))) or None, asked[0]

    def _doubts_of_the_waves_made(
        self, times: Array, incident: float | None, asked: float | None
    ) -> Iterator[str]:
        if not incident and len({maker.name for maker in self.model.forcing.makers}) > 1:
            yield "the makers' heights differ, so there is no ratio; berths.incident gives one"
        if incident and asked and abs(incident / asked - 1) > 0.05:
            yield (
                f"the waves made in this time have Hs = {incident:.3g}, and not the {asked:.3g} "
                "asked for. The ratios allow for that, but the heights do not; a longer time would "
                "bring the two together"
            )
        for maker in self.model.forcing.makers:
            record = maker.waves.record
            if record and record.times[-1] < times[0] + 0.75 * np.ptp(times):
                yield (
                    f"the record of {maker.name} ends at t = {record.times[-1]:.4g}, so these "
                    "heights include the calm after it"
                )

    def _figures(
        self,
        kind: str,
        times: Array,
        eta: Array,
        height: float,
        highest: float,
        incident: float | None,
    ) -> Figures:
        """Return one berth's statistics.

        `eta` is NaN at dry times. Periods come only from the points that are always wet.
        """
        names = [f"height_{a:g}_to_{b:g}" for a, b in pairwise([0, *self.bands, np.inf])]
        figures: Figures = {
            "kind": kind,
            "significant_height": _number(height),
            "ratio": _number(height / incident) if incident else None,
            "highest_significant_height": _number(highest),
            "peak_period": None,
            "mean_period": None,
            "largest_wave": None,
            **dict.fromkeys(names if self.bands else []),
        }
        if self.run.case.form.has_dry_land:
            figures["share_of_time_wet"] = float(
                records.time_weights(times) @ np.isfinite(eta).mean(axis=1)
            )
        if not (eta := _always_wet(eta)).size:
            return figures
        figures["largest_wave"] = records.largest_wave(eta)
        frequencies, power = records.variance_spectrum(times, eta)
        shares = [0.0] * len(names)
        if power.any():
            figures["peak_period"] = records.peak_period(times, eta)
            figures["mean_period"] = records.mean_period(frequencies, power)
            shares = records.band_shares(frequencies, power, self.bands)
        if self.bands:
            figures |= {n: _number(height * s**0.5) for n, s in zip(names, shares, strict=True)}
        return figures

    def summary(self) -> dict[str, Any]:
        made = [
            {
                "maker": maker.name,
                "significant_height": maker.significant_height,
                "left_out": float(maker.waves.left_out),
                "periods": (2 * np.pi / maker.waves.frequencies[[-1, 0]]).tolist(),
                "typical_period": float(2 * np.pi / maker.waves.typical_frequency),
                "direction": maker.direction,
                "coming_from": maker.compass.coming_from(maker.direction),
                "spreading": float(
                    np.degrees(mean_and_spread(maker.headings, maker.waves.energies)[1])
                ),
            }
            for maker in self.model.forcing.makers
        ]
        outlines = {name: area.corners.tolist() for name, area in self.areas.items()}
        facts = {"waves_made": made, "areas": outlines}
        return self.memory.get("summary", {}) | {
            key: value for key, value in facts.items() if value
        }


def _always_wet(eta: Array) -> Array:
    return eta[:, np.isfinite(eta).all(axis=0)]


def _number(value: float) -> float | None:
    """Return None in place of NaN or infinity, which JSON cannot hold."""
    return float(value) if np.isfinite(value) else None


def _height_asked_of(trains: list[Maker]) -> float | None:
    """Return the combined significant height requested of one maker's wave trains.

    It is None if one of them is a measured record, for which no height is requested.
    """
    heights = [train.significant_height for train in trains]
    return None if None in heights else float(np.linalg.norm(np.array(heights)))


def _are_equal(heights: list[float | None]) -> bool:
    return None not in heights and bool(np.allclose(np.array(heights), heights[0] or 0, atol=0))


def _doubts_of_peaks(berths: dict[str, Figures], span: float) -> Iterator[str]:
    periods = {name: figures["peak_period"] or 0 for name, figures in berths.items()}
    if names := [name for name, period in periods.items() if span < FEWEST_PEAK_PERIODS * period]:
        yield (
            f"at {', '.join(names)} the spectrum peaks at a period too long for a record of "
            f"{span:.4g}, so Tp is rough; make time.end later"
        )
