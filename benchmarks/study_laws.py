"""How often `compare_laws` prefers a Weibull to constant mortality, with and without hauls.

Run as `python -m benchmarks.study_laws`.
"""

import numpy as np

import fishstat as fs
from fishstat.base._errors import collect_warnings
from fishstat.base._resampling import parallel_map

SURVEYS = 200
CASES = {
    "Constant mortality, 1 year": {"Z": 0.7, "alpha": 1, "years": 1, "recruitment_sd": 0},
    "Constant mortality, 10 years": {"Z": 0.7, "alpha": 1},
    "The same, with year effects": {"Z": 0.7, "alpha": 1, "year_effects": 0.1},
    "alpha = 0.7, 10 years": {"Z": 1.2, "alpha": 0.7},
}


def prefers_weibull(job: tuple[int, dict]) -> list[bool]:
    simulated = fs.simulate_survey(job[0], **job[1])
    with collect_warnings():
        model = fs.DirectSurvival.from_survey(simulated.survey, simulated.growth, interval=(1, 6))
        fits = model.fit(), model.fit(cov_type="fish")
        return [fs.compare_laws(fit, "constant").best == "weibull" for fit in fits]


if __name__ == "__main__":
    print("| Truth | By hauls and years | By fish (plain AIC) |\n|---|---|---|")
    for name, options in CASES.items():
        jobs = [(seed, options) for seed in range(SURVEYS)]
        shares = np.mean(parallel_map(prefers_weibull, jobs, prefer="processes"), axis=0)
        print(f"| {name} | {shares[0]:.0%} | {shares[1]:.0%} |", flush=True)
