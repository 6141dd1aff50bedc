"""Arrays by iteration, year and age."""

from typing import Any, NamedTuple

import numpy as np

from fishstat.base._checks import Floats


class Cube(NamedTuple):
    """Values by iteration, year and age. A total has the one age "all"."""

    values: Floats
    years: Any
    ages: Any

    def on(self, years: Any, ages: Any) -> Floats:
        """The values at these labels, and NaN where it has none."""
        if np.array_equal(years, self.years) and np.array_equal(ages, self.ages):
            return self.values
        padded = np.pad(self.values, ((0, 0), (0, 1), (0, 1)), constant_values=np.nan)
        for axis, (own, wanted) in enumerate([(self.years, years), (self.ages, ages)], 1):
            places = {label: place for place, label in enumerate(own)}
            padded = padded.take([places.get(label, -1) for label in wanted], axis)
        return padded


Cubes = dict[str, Cube]
