"""Which warnings a reader must see first."""

from collections.abc import Iterable

from fishstat.base._errors import code_of

# From the weightiest down. A code that is not listed stands in the place of None.
_ORDER = (
    "not_converged no_mortality not_identifiable no_maximum state_undetermined no_population "
    "no_state_space stock_undetermined catch_unsupplied parameter_at_limit",
    "unit_changes units_differ cohorts_misaligned absurd_value implausible_f products_disagree "
    "several_stocks",
    "retrospective_pattern growth_contradicted faint_modes several_optima poor_fit marks_misfit "
    "growth_is_seasonal densities_disagree fleet_not_sampled f_trend_lags catch_years_missing "
    "selection_unsettled large_fish_missing catch_misfit sudden_shift plus_group_doubted z_below_m "
    "lightly_fished narrow_errors f_undetermined catches_contradict_survey no_advice slight_catch "
    "no_effort unmarked_plus_group possible_plus_group class_column_left_out seasons_differ "
    "seasonal_lengths one_way_trip size_barely_determined prior_conflict indices_conflict",
    "no_precautionary_f f_msy_not_precautionary f_msy_capped f_msy_proxy old_fish_left_out "
    "large_increase weights_follow_f",
    "curve_not_placed poor_recent_recruitment points_depend_on_alpha seasonal_spawning",
    None,
    "failed_checks checks_not_run",
    "extra_columns empty_samples_left_out no_baseline latest_f_differs",
)
_GRAVE = 3  # of those ranks
_RANKS = {code: rank for rank, codes in enumerate(_ORDER) for code in (codes or "").split()}


def _rank(message: str) -> int:
    return _RANKS.get(code_of(message), _ORDER.index(None))


def is_grave(message: str) -> bool:
    """Whether it can overturn the answer."""
    return _rank(message) < _GRAVE


def by_weight(messages: Iterable[str]) -> list[str]:
    """Each once. Those that overturn the answer come first, and housekeeping last."""
    return sorted(dict.fromkeys(messages), key=_rank)
