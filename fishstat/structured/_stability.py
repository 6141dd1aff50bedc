"""Whether a stock returns to its equilibrium with the resource, or cycles about it.

The paper leaves this open. Small changes of births and of L_inf in proportion to exp(s t) solve
the linearised equations where a determinant D(s) is 0. D tends to a positive constant in the right
half-plane, so it has no root there just when its argument has no net turn along the imaginary axis.
"""

from typing import Any

import numpy as np

from fishstat.structured._life_history import Life

_MOST_FREQUENCIES = 2**17


def _response(life: Life, s: Any, above: float) -> tuple[Any, Any]:
    """The relative change in the sum of l^2 past `above`, by that of births and that of L_inf."""

    def head_start(length: float) -> Any:
        """How much earlier a fish reaches `length`."""
        gain = -np.expm1(-(life.k + s) * life.age(length)) / (life.k + s)
        return gain / (life.margin + (life.l_m - length))

    longer = life.moment(1, 0.0, above) - life.moment(1, life.k + s, above)
    change = 2 * life.k / (life.k + s) * longer
    if above > life.l_b:
        change += above**2 * np.exp(-life.hazard(life.age(above), 0.0)) * head_start(above)
    first_caught = life.age(life.min_length)
    if 0 < first_caught < np.inf:
        fished = life.moment(2, s, max(above, life.min_length)) * np.exp(s * first_caught)
        change -= life.harvest * head_start(life.min_length) * fished
    total = life.moment(2, 0.0, above)
    return life.moment(2, s, above) / total, life.linf * change / total


def is_stable(life: Life, stiffness: float) -> bool:
    """`stiffness` is the relative rise of the grazing area for a relative fall of intake."""
    delays = [life.age(life.l_m), life.age(life.min_length), 1 / life.mu]
    spacing = 0.1 / max(delay for delay in delays if delay < np.inf)
    count = 1024
    while True:
        # The first frequencies are closer, for a stock near extinction has a root near 0.
        s = 1j * spacing * np.append(np.geomspace(1e-9, 1, 60), np.arange(2, count))
        area_by_births, area_by_linf = _response(life, s, 0.0)
        spawn_by_births, spawn_by_linf = _response(life, s, life.l_m)
        determinant = (1 - spawn_by_births) * (1 + area_by_linf / stiffness)
        determinant += area_by_births * (1 + spawn_by_linf) / stiffness
        if np.abs(determinant[count // 2 :] - 1).max() < 0.8 or count >= _MOST_FREQUENCIES:
            turn = np.unwrap(np.angle(determinant))
            return bool(abs(turn[-1] - turn[0]) < np.pi / 2)
        count *= 2
