"""The length model, for the Laplace engine: all unknowns are one block.

An observation is the stock as one gear sees it, at one time or summed over several. Its counts by
class, and the ages of its aged fish given their class, go to `ClumpedCounts`. The engine's rows are
linear in the unknowns, plus perhaps the log of an observation's total; then come the marks, which
are aged fish without a sample and tag returns. Each source of counts has two noises with no rows:
the last noises are the dispersion and the clumping of each source in turn.
"""

import numpy as np

from libc.math cimport exp, expm1, fabs, floor, isfinite, log, sqrt
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm

from fishstat._ext.clumped_counts cimport (
    CELLS, CLUMP_LEVERAGE, CLUMPING, DEVIANCE, EXPECTED_DEVIANCE, OWN_LEVERAGE, ClumpedCounts,
)
from fishstat._ext.cohorts cimport (
    CONSTANTS, FEATURES, LINF, LINF_CV, LOG_ALIVE, MEAN, SD, SKEWNESS, Cohorts, K, mean_logistic,
)
from fishstat._ext.laplace cimport SINGULAR, Laplace

from scipy.special import ndtr

cdef enum:  # the columns of `gears`; a curve is the position of its log l50, or -1 for none
    FIRST_EDGE, SLICES, CLASSES, CURVE

cdef enum:  # the columns of `observations`; a source is -1 if there are no counts
    GEAR, FIRST_TIME, TIMES, SOURCE, FIRST_COUNT, AGED_SOURCE, FIRST_AGED, AGED

cdef enum:  # the columns of `marks`; an aged fish has no length at release
    YEARS, LENGTH, RELEASED

cdef enum:  # as in the engine
    ROWS, SQUARES, LEVERAGE

cdef enum:
    SHARED = CONSTANTS + 2  # an observation's first columns: the constants and its own curve
    REACH = 6  # standard deviations
    KNOTS = 32  # in each of them
    MOST_STEPS = 12  # to a mode. If it takes more, `descend` does better.

cdef double STRAYS = 2e-4  # the share of fish in any class at all, such as slips of the pen
cdef double MISREAD = 5e-3  # the same for ages
cdef double NUDGE = 1e-6
cdef double LONGEST_STEP = 1.5


def _normal_pieces():
    """Cubics through the normal distribution function and its slopes; the error is 1e-9."""
    z = np.arange(-REACH * KNOTS, REACH * KNOTS + 1) / <double>KNOTS
    value, slope = ndtr(z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / <double>KNOTS
    rise, start, end = np.diff(value), slope[:len(z) - 1], slope[1:]
    return np.column_stack(
        [value[:len(z) - 1], start, 3 * rise - 2 * start - end, start + end - 2 * rise]
    )


cdef double[:, ::1] PIECES = _normal_pieces()


cdef inline double normal_below(double z, double* density) noexcept nogil:
    density[0] = 0
    if not -REACH < z < REACH - 1e-9:
        return z > 0
    cdef double t = (z + REACH) * KNOTS
    cdef double* c = &PIECES[<int>t, 0]
    t -= <int>t
    density[0] = KNOTS * (c[1] + t * (2 * c[2] + 3 * t * c[3]))
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]))


cdef class Lengths(Laplace):
    cdef readonly ClumpedCounts counts
    cdef Cohorts cohorts
    cdef int unknowns, first_rate, first_recruit, t0, sources, width, first_year, first_cohort
    cdef double released, regression
    cdef const int[:, ::1] gears, observations, aged
    cdef const int[::1] class_of, row_start, row_column, row_total
    cdef const double[::1] edges, weights, times, seen, correlation, row_slope, row_target
    cdef const double[:, ::1] marks, ages_seen
    cdef double[:, ::1] selection, totals
    cdef double[::1] expected, slopes, parts, features, shares, by_age
    cdef int[::1] columns

    def describe(self, Cohorts cohorts, places, grid, samples, aged, rows, marks):
        """Take the data, as `lengths._problem.Problem.kernel` lays them out."""
        self.cohorts, self.unknowns, self.most_steps = cohorts, self.normal.size, MOST_STEPS
        self.first_rate, self.first_recruit, self.t0 = places
        self.gears, self.edges, self.class_of, self.weights = grid
        self.observations, self.times, self.seen, self.correlation = samples
        self.aged, self.ages_seen = aged
        self.row_start, self.row_column, self.row_slope, self.row_target, self.row_total = rows
        self.marks, self.released, self.regression = marks
        self.sources = self.correlation.shape[0]
        self.check()
        followed = cohorts.ages * cohorts.per_year
        cells = max(np.max(np.asarray(self.gears)[:, CLASSES]), followed)
        width = SHARED + cohorts.ages + 2 + followed + cohorts.per_year
        self.counts = ClumpedCounts(max(self.sources, 1), self.unknowns, cells, width)
        self.selection = np.zeros((self.edges.shape[0], 3))
        self.totals = np.zeros((self.observations.shape[0], self.unknowns + 1))
        self.expected, self.shares = np.zeros((2, cells))
        self.slopes, self.by_age = np.zeros((2, cells * width))
        self.parts = np.zeros(cells * FEATURES * followed)
        self.features = np.zeros(FEATURES * followed * width)
        self.columns = np.zeros(width, np.intc)

    cdef check(self):
        gears, seen = np.asarray(self.gears), np.asarray(self.observations)
        times = np.asarray(self.times)
        cdef Cohorts cohorts = self.cohorts
        cdef int linear = self.row_target.shape[0], followed = cohorts.fished.shape[1]
        sound = (
            self.normal.steps == 1 and not self.normal.border and gears.shape[1] == 4
            and seen.shape[1] == 8 and self.marks.shape[1] == 3 and self.aged.shape[1] == 2
            and self.edges.shape[0] == self.class_of.shape[0] == self.weights.shape[0]
            and CONSTANTS <= self.first_rate <= self.unknowns - cohorts.years
            and 0 <= self.first_recruit <= self.unknowns - followed and 0 <= self.t0 < self.unknowns
            and self.rows == linear + self.marks.shape[0] and self.groups >= 2 * self.sources
            and linear == self.row_total.shape[0] == self.row_start.shape[0] - 1
            and self.row_start[linear] == self.row_column.shape[0] == self.row_slope.shape[0]
            and not self.row_start[0] and (np.diff(self.row_start) >= 0).all()
            and 0 <= np.min(self.row_column) and np.max(self.row_column) < self.unknowns
            and np.max(self.row_total) < len(seen)
            and min(gears[:, :3].min(), seen[:, :3].min()) >= 0
            and (gears[:, FIRST_EDGE] + gears[:, SLICES] < self.edges.shape[0]).all()
            and gears[:, CURVE].max() < self.unknowns - 1 and seen[:, GEAR].max() < len(gears)
            and seen[:, [SOURCE, AGED_SOURCE]].max() < self.sources and seen[:, TIMES].min() > 0
            and (seen[:, FIRST_TIME] + seen[:, TIMES] <= len(times)).all()
            and cohorts.ages - 1.0 / cohorts.per_year <= np.min(times)
            and np.max(times) * cohorts.per_year < followed
            and self.ages_seen.shape[0] == self.aged.shape[0]
            and self.ages_seen.shape[1] == cohorts.ages * cohorts.per_year
            and self.slope.shape[0] >= self.row_slope.shape[0] + 3 * self.marks.shape[0]
            + self.unknowns * np.count_nonzero(np.asarray(self.row_total) >= 0)
        )
        for first, slices, classes, _ in gears.tolist() if sound else ():
            own = np.asarray(self.class_of)[first:first + slices]
            sound = sound and 0 <= own.min() and own.max() < classes
        for gear, first, count, source, at, of_ages, start, rows in seen.tolist() if sound else ():
            classes = gears[gear, CLASSES]
            sound = sound and 0 <= times[first + count - 1] - times[first] < 1
            sound = sound and (source < 0 or 0 <= at <= self.seen.shape[0] - classes)
            if rows:
                own = np.asarray(self.aged)[start:start + rows]
                sound = sound and min(of_ages, start) >= 0 and len(own) == rows and own.min() >= 0
                sound = sound and own[:, 0].max() < classes
        if not sound:
            raise ValueError("The arrays do not describe one set of length samples.")

    cdef void set_selection(self, const double* x) noexcept nogil:
        """Each slice's weight times its mean selection, and the slopes of that in the curve."""
        cdef int gear, i, at, moved
        cdef double l50, scale, value
        for gear in range(self.gears.shape[0]):
            at = self.gears[gear, CURVE]
            for moved in range(3 if at >= 0 else 1):
                l50 = exp(x[at] + NUDGE * (moved == 1)) if at >= 0 else 0
                scale = exp(x[at + 1] + NUDGE * (moved == 2)) / log(19) if at >= 0 else 0
                for i in range(self.gears[gear, SLICES]):
                    i += self.gears[gear, FIRST_EDGE]
                    value = self.weights[i]
                    if at >= 0:
                        value *= mean_logistic(
                            (self.edges[i] - l50) / scale, (self.edges[i + 1] - l50) / scale
                        )
                    if moved:
                        value = (value - self.selection[i, 0]) / NUDGE
                    self.selection[i, moved] = value

    cdef void spread_cohort(
        self, int gear, const double* cohort, double alive, double* parts
    ) noexcept nogil:
        """Its fish in each class, and their slopes in the features and in the gear's curve.

        The skewed distribution is the normal after Hall's (1992) cubic transformation.
        """
        cdef int i, at, first = self.gears[gear, FIRST_EDGE], classes = self.gears[gear, CLASSES]
        cdef double z, bent, density, below, taken, share, inverse = 1 / cohort[SD]
        cdef double skew = cohort[SKEWNESS] / 6, by_mean, by_sd, by_skew
        cdef double last = 0, last_mean = 0, last_sd = 0, last_skew = 0
        for i in range(first, first + self.gears[gear, SLICES] + 1):
            z = (self.edges[i] - cohort[MEAN]) * inverse
            bent = 1 - skew * z
            below = normal_below(z * (bent + skew * skew * z * z / 3) + skew, &density)
            by_mean = -density * bent * bent * inverse
            by_sd, by_skew = by_mean * z, density * (1 - z * z * (1 - 2 * skew * z / 3)) / 6
            if i > first and below:
                at, share = self.class_of[i - 1], alive * (below - last)
                taken = alive * self.selection[i - 1, 0]
                parts[at] += share * self.selection[i - 1, 0]
                parts[MEAN * classes + at] += taken * (by_mean - last_mean)
                parts[SD * classes + at] += taken * (by_sd - last_sd)
                parts[SKEWNESS * classes + at] += taken * (by_skew - last_skew)
                self.slopes[at * self.width + CONSTANTS] += share * self.selection[i - 1, 1]
                self.slopes[at * self.width + CONSTANTS + 1] += share * self.selection[i - 1, 2]
            if below == 1:
                break
            last, last_mean, last_sd, last_skew = below, by_mean, by_sd, by_skew

    cdef int set_columns(self, int observation) noexcept nogil:
        """The unknowns that an observation depends on. Returns how many precede its cohorts."""
        cdef int per_year = self.cohorts.per_year
        cdef int i, dense, first = self.observations[observation, FIRST_TIME]
        cdef int curve = max(self.gears[self.observations[observation, GEAR], CURVE], 0)
        cdef double last = self.times[first + self.observations[observation, TIMES] - 1]
        self.first_cohort = <int>floor(self.times[first] * per_year) + 1
        self.first_cohort -= self.cohorts.ages * per_year
        self.first_year = self.cohorts.year_of(self.first_cohort // per_year)
        dense = SHARED + self.cohorts.year_of(<int>floor(last)) - self.first_year + 1
        self.width = dense + <int>floor(last * per_year) + 1 - self.first_cohort
        for i in range(self.width):
            if i < SHARED:
                self.columns[i] = i if i < CONSTANTS else curve + i - CONSTANTS
            elif i < dense:
                self.columns[i] = self.first_rate + self.first_year + i - SHARED
            else:
                self.columns[i] = self.first_recruit + self.first_cohort + i - dense
        return dense

    cdef int predict(self, const double* x, int observation) noexcept nogil:
        """Fill `expected` and its `slopes`. `parts` and `features` are left at the last time."""
        cdef int gear = self.observations[observation, GEAR], classes = self.gears[gear, CLASSES]
        cdef int followed = self.cohorts.ages * self.cohorts.per_year, inner = FEATURES * followed
        cdef int dense = self.set_columns(observation), moment, age, cohort, i
        cdef double time, alive, one = 1
        cdef double own[FEATURES]
        cdef double* parts
        cdef double* features
        memset(&self.expected[0], 0, classes * sizeof(double))
        memset(&self.slopes[0], 0, classes * self.width * sizeof(double))
        for moment in range(self.observations[observation, TIMES]):
            time = self.times[self.observations[observation, FIRST_TIME] + moment]
            memset(&self.parts[0], 0, inner * classes * sizeof(double))
            memset(&self.features[0], 0, inner * dense * sizeof(double))
            for age in range(followed):
                cohort = <int>floor(time * self.cohorts.per_year) - age
                parts = &self.parts[age * FEATURES * classes]
                features = &self.features[age * FEATURES * dense]
                self.cohorts.describe(
                    cohort, time, own, features, features + SHARED - self.first_year, dense
                )
                alive = exp(own[LOG_ALIVE] + x[self.first_recruit + cohort])
                self.spread_cohort(gear, own, alive, parts)
                for i in range(classes):
                    self.expected[i] += parts[i]
                    self.slopes[i * self.width + dense + cohort - self.first_cohort] += parts[i]
            dgemm(
                "N", "T", &dense, &classes, &inner, &one, &self.features[0], &dense,
                &self.parts[0], &classes, &one, &self.slopes[0], &self.width,
            )
        return dense

    cdef void use_noise(self, int source) noexcept nogil:
        cdef double* log_sd = &self.state[self.unknowns + self.groups + 2 * (source - self.sources)]
        self.counts.set_noise(exp(log_sd[0]), exp(log_sd[1]), self.correlation[source])

    cdef void add_aged(self, int observation, int dense) noexcept nogil:
        """The ages of fish given their length class, which holds however they were picked.

        A row of `aged` has the class, and the position of the age from which all are one group.
        """
        cdef int classes = self.gears[self.observations[observation, GEAR], CLASSES]
        cdef int row, at, age, cells, feature, j, followed = self.ages_seen.shape[1]
        cdef int source = self.observations[observation, AGED_SOURCE], width = self.width
        cdef double part
        cdef double* slopes
        self.use_noise(source)
        for row in range(self.observations[observation, AGED]):
            row += self.observations[observation, FIRST_AGED]
            at, cells = self.aged[row, 0], min(max(self.aged[row, 1] + 1, 2), followed)
            memset(&self.shares[0], 0, cells * sizeof(double))
            memset(&self.by_age[0], 0, cells * width * sizeof(double))
            for age in range(followed):
                slopes = &self.by_age[min(age, cells - 1) * width]
                part = self.parts[age * FEATURES * classes + at]
                self.shares[min(age, cells - 1)] += part
                slopes[width - 1 - age] = part
                for feature in range(age * FEATURES, (age + 1) * FEATURES):
                    part = self.parts[feature * classes + at]
                    for j in range(dense if part else 0):
                        slopes[j] += part * self.features[feature * dense + j]
            add_strays(
                &self.shares[0], &self.by_age[0], cells, width, MISREAD, &self.counts.local[0]
            )
            self.counts.add(
                source, &self.shares[0], &self.by_age[0], &self.ages_seen[row, 0], cells,
                &self.columns[0], width,
            )

    cdef void observe(self, const double* x, int observation) noexcept nogil:
        cdef int j, dense = self.predict(x, observation)
        cdef int source = self.observations[observation, SOURCE]
        cdef int classes = self.gears[self.observations[observation, GEAR], CLASSES]
        cdef double* sums = &self.counts.local[0]
        cdef double total = add_strays(
            &self.expected[0], &self.slopes[0], classes, self.width, STRAYS, sums
        )
        self.totals[observation, :] = 0
        self.totals[observation, self.unknowns] = log(total)
        for j in range(self.width):
            self.totals[observation, self.columns[j]] += sums[j] / total
        if self.observations[observation, AGED]:
            self.add_aged(observation, dense)
        if source >= 0:
            self.use_noise(source)
            self.counts.add(
                source, &self.expected[0], &self.slopes[0],
                &self.seen[self.observations[observation, FIRST_COUNT]], classes,
                &self.columns[0], self.width,
            )

    cdef void write_mark(self, const double* x, int i) noexcept nogil:
        """Log length at age; or growth at liberty, where long fish have a high Linf (Wang 1998)."""
        cdef double k = exp(x[K]), linf = exp(x[LINF]), years = self.marks[i, YEARS], grown, lead
        if not self.marks[i, RELEASED]:
            years = k * (years - x[self.t0])
            grown = sqrt(years * years + 1e-4)  # a fish younger than t0 stays finite
            lead, years = (1 + years / grown) / 2, (years + grown) / 2
            self.depends(LINF, 1)
            self.depends(K, lead * k * (self.marks[i, YEARS] - x[self.t0]) / expm1(years))
            self.depends(self.t0, -lead * k / expm1(years))
            self.close(x[LINF] + log(-expm1(-years) / self.marks[i, LENGTH]))
            return
        lead = self.regression * (self.marks[i, RELEASED] - self.released)
        lead *= linf * exp(2 * x[LINF_CV])
        grown = -expm1(-k * years) / self.released
        self.depends(LINF, (linf + lead) * grown)
        self.depends(LINF_CV, 2 * lead * grown)
        lead += linf - self.marks[i, RELEASED]
        self.depends(K, lead * k * years * exp(-k * years) / self.released)
        self.close(lead * grown + (self.marks[i, RELEASED] - self.marks[i, LENGTH]) / self.released)

    cdef void begin(self, const double* x) noexcept nogil:
        self.counts.reset()
        self.cohorts.prepare(x, x + self.first_rate)
        self.set_selection(x)

    cdef void write_rows(self, const double* x) noexcept nogil:
        cdef int i, p, observation
        cdef double value
        self.begin(x)
        for observation in range(self.observations.shape[0]):
            self.observe(x, observation)
        for i in range(self.row_target.shape[0]):
            value, observation = -self.row_target[i], self.row_total[i]
            for p in range(self.row_start[i], self.row_start[i + 1]):
                self.depends(self.row_column[p], self.row_slope[p])
                value += self.row_slope[p] * x[self.row_column[p]]
            if observation >= 0:
                value += self.totals[observation, self.unknowns]
                for p in range(self.unknowns):
                    if self.totals[observation, p]:
                        self.depends(p, self.totals[observation, p])
            self.close(value)
        for i in range(self.marks.shape[0]):
            self.write_mark(x, i)

    cdef double evaluate(self) noexcept nogil:
        cdef int source
        Laplace.evaluate(self)
        for source in range(self.sources):
            self.misfit += self.counts.sums[source, DEVIANCE] + self.counts.sums[source, CLUMPING]
        return self.misfit

    cdef void assemble(self, bint expected) noexcept nogil:
        cdef int i, j, source, at
        Laplace.assemble(self, expected)
        for i in range(self.unknowns):
            self.step[i] += self.counts.score[i]
            for source in range(self.sources):
                for j in range(i, self.unknowns):
                    at = self.normal.slot(i, j)
                    self.normal.cells[at] += self.counts.information[source, 0, i, j]

    cdef void sum_moments(self) noexcept nogil:
        cdef int i, j, source, at
        cdef double whole, clumps, covariance
        cdef double* sums
        Laplace.sum_moments(self)
        for source in range(self.sources):
            whole = clumps = 0
            for i in range(self.unknowns):
                for j in range(self.unknowns):
                    covariance = self.normal.cells[self.normal.slot(i, j)]
                    whole += covariance * self.counts.information[source, 0, i, j]
                    clumps += covariance * self.counts.information[source, 1, i, j]
            at, sums = self.groups + 2 * (source - self.sources), &self.counts.sums[source, 0]
            self.moments[at, ROWS] = sums[EXPECTED_DEVIANCE]
            self.moments[at, SQUARES] = sums[DEVIANCE]
            self.moments[at, LEVERAGE] = sums[OWN_LEVERAGE] + whole - clumps
            self.moments[at + 1, ROWS], self.moments[at + 1, SQUARES] = sums[CELLS], sums[CLUMPING]
            self.moments[at + 1, LEVERAGE] = sums[CLUMP_LEVERAGE] + clumps

    def descend(self, double[::1] state, int steps, double enough):
        """Take up to so many steps towards the mode, until one gains less than `enough`.

        Returns whether that went well. The normal matrix is then that before the last step.
        """
        cdef double now = 0
        cdef int status = 0
        self._load(state)
        with nogil:
            self.counts.whole_only = True
            self.set_noise()
            self.evaluate()
            while steps and not status and (not now or now - self.misfit > enough):
                now, steps = self.misfit, steps - 1
                status = self.take_step()
            self.counts.whole_only = False
        state[:] = self.state
        return not status

    def update_noises(self, double[::1] state, double stretch):
        """One round of the engine's, without a step in the unknowns. Returns its status."""
        self.rows_at(state)
        self.assemble(False)
        if not (self.normal.decompose() and self.spread()):
            return SINGULAR
        self.sum_moments()
        self.update_noise(stretch)
        state[:] = self.state
        return 0

    cdef int take_step(self) noexcept nogil:
        """One of Gauss and Newton's, cut short until it gains. Returns 1 if there is none."""
        cdef int i, tries
        cdef double share, moved = 0, longest = 0, now = self.misfit
        self.assemble(False)
        if not (isfinite(now) and self.normal.decompose()):
            return 1
        self.normal.forward(&self.step[0])
        self.normal.backward(&self.step[0])
        for i in range(self.unknowns):
            longest = max(longest, fabs(self.step[i]))
        share = LONGEST_STEP / max(longest, LONGEST_STEP)
        for tries in range(8):
            for i in range(self.unknowns):
                self.state[i] -= (share - moved) * self.step[i]
            if self.evaluate() <= now:
                break
            moved, share = share, share / 3
        return not isfinite(self.misfit)

    def samples(self, const double[::1] state):
        """For each observation with counts, by class: the model's shape; the counts fitted with
        their clumps; how the score answers to a relative change in them; and each age's part."""
        cdef int observation, classes, followed = self.ages_seen.shape[1]
        self._load(state)
        self.begin(&self.state[0])
        found = []
        for observation in range(self.observations.shape[0]):
            if self.observations[observation, SOURCE] < 0:
                continue
            self.observe(&self.state[0], observation)
            classes = self.gears[self.observations[observation, GEAR], CLASSES]
            pulls = np.zeros((classes, self.unknowns))
            local = np.asarray(self.counts.pulls)[0, :classes * self.width].reshape(classes, -1)
            np.add.at(pulls.T, np.asarray(self.columns)[:self.width], local.T)
            parts = np.reshape(self.parts[:followed * FEATURES * classes], (followed, FEATURES, -1))
            found.append((
                np.array(self.expected[:classes]), np.array(self.counts.mean[:classes]), pulls,
                parts[:, 0].T.copy(),
            ))
        return found


cdef double add_strays(
    double* expected, double* slopes, int cells, int width, double share, double* sums
) noexcept nogil:
    """Spread a `share` more evenly, and turn `slopes` into those of the logs.

    Returns the total before that, and leaves its slopes in `sums`.
    """
    cdef int i, j
    cdef double total = 1e-200, inverse
    memset(sums, 0, width * sizeof(double))
    for i in range(cells):
        total += expected[i]
        for j in range(width):
            sums[j] += slopes[i * width + j]
    share /= cells
    for i in range(cells):
        expected[i] += share * total
        inverse = 1 / expected[i]
        for j in range(width):
            slopes[i * width + j] = (slopes[i * width + j] + share * sums[j]) * inverse
    return total
