"""The largest and the mean values of a model's own quantities, over the time that a node is wet."""

from collections.abc import Mapping

import numpy as np

from pbouss.arrays import Array
from pbouss.kernels.nodal import add_while_wet, raise_while_wet
from pbouss.models.base import Model

WORDS = {"max": "largest", "mean": "mean"}


class Statistics:
    """Running maxima and time integrals at every node.

    `sums` holds them under the names of their maps, together with the time spent wet.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.ones = model, np.ones(model.space.size)
        self.maps = {
            f"{statistic}_{name}": (statistic, name)
            for name, quantity in model.quantities.items()
            for statistic in quantity.statistics
        }
        self.sums = {name: np.zeros(model.space.size) for name in self.maps}
        if self.maps or model.case.form.has_dry_land:
            self.sums["time_wet"] = np.zeros(model.space.size)
        self.clear()

    def clear(self) -> None:
        for name, values in self.sums.items():
            values.fill(np.nan if name.startswith("max_") else 0)

    def add(self, state: Array, eta: Array, last_eta: Array, span: float) -> None:
        """Add a state that comes `span` after the previous one. Both η are NaN at dry nodes."""
        for name, (statistic, quantity) in self.maps.items():
            values = self.model.quantity(quantity, state)
            if statistic == "max":
                raise_while_wet(values, eta, self.sums[name])
            else:
                add_while_wet(values, eta, last_eta, span, self.sums[name])
        if self.sums:
            add_while_wet(self.ones, eta, last_eta, span, self.sums["time_wet"])

    def add_peaks(self, peaks: Mapping[str, Array], eta: Array) -> None:
        """Raise the maxima to values that were reached between two states."""
        for quantity, values in peaks.items():
            raise_while_wet(values, eta, self.sums[f"max_{quantity}"])

    def time_wet(self, whole_time: float) -> Array | float:
        """Return the time that each node was wet, to divide means by; NaN if it never was."""
        if not self.sums:
            return whole_time or 1.0
        return np.where(self.sums["time_wet"] > 0, self.sums["time_wet"], np.nan)

    def results(self, whole_time: float) -> dict[str, Array]:
        time_wet = self.time_wet(whole_time)
        return {
            name: self.sums[name] if statistic == "max" else self.sums[name] / time_wet
            for name, (statistic, _) in self.maps.items()
        }

    def descriptions(self) -> dict[str, dict[str, str | None]]:
        """Return each map's label and unit, so that it can be drawn without the model."""
        quantities = self.model.quantities
        return {
            name: {
                "label": f"{WORDS[statistic]} {quantities[of].label}",
                "unit": quantities[of].unit,
            }
            for name, (statistic, of) in self.maps.items()
        }
