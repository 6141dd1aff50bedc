"""The residuals of the stock model, for the Laplace engine.

A year's block holds log N by age, the log rates that walk, perhaps a shock to survival, and then
any year effects. Total mortality at an age is a known part plus `shape` times that age's rate.
The rows are, in order: steps of the rates, recruits, the first year's older ages, survivors, shocks
and year effects, and the observations. Each is the model's value less the value seen or expected.
"""

import numpy as np

from libc.math cimport exp, expm1, log, log1p

from fishstat._ext.laplace cimport Laplace

cdef enum:  # the columns of `cells`, as in stock._problem
    YEAR, FIRST_AGE, LAST_AGE, CATCHABILITY, EFFECT, TABLE


cdef class Stock(Laplace):
    cdef int years, ages, rates, block, mean
    cdef bint plus_group, shocked
    cdef const int[::1] rate_at
    cdef const int[:, ::1] cells
    cdef const double[::1] shape, timing, seen
    cdef const double[:, ::1] known
    cdef const double[:, :, ::1] weights, elapsed
    cdef double[:, ::1] rate
    cdef double[::1] walking

    def describe(
        self, const double[:, ::1] known, const int[::1] rate_at, const double[::1] shape,
        bint plus_group, bint has_catch, const int[:, ::1] cells,
        const double[::1] timing, const double[::1] seen, const double[:, :, ::1] weights,
        const double[:, :, ::1] elapsed,
    ):
        """Take the data. A cell without catchability is a catch.

        Only a catch sets the scale, and tells a shock from the rate. So without one there is no
        shock, and the mean of the log recruits is 0 instead of the first constant.

        A cell with a table sums its ages with those `weights`, after that share of the rate has
        `elapsed`. Without one it sums numbers, at its `timing`.
        """
        self.known, self.rate_at, self.shape = known, rate_at, shape
        self.cells, self.timing, self.seen = cells, timing, seen
        self.weights, self.elapsed = weights, elapsed
        self.years, self.ages, self.block = known.shape[0], known.shape[1], self.normal.block
        self.plus_group, self.shocked = plus_group, has_catch
        self.mean = self.years * self.block if has_catch else -1
        self.rates = 0
        cdef int a
        for a in range(rate_at.shape[0]):
            self.rates = max(self.rates, rate_at[a] + 1)
        self.rate, self.walking = np.zeros((self.years, self.ages)), np.zeros(self.rates)
        self.check()

    cdef check(self):
        cdef int i, steps = self.years - 1, others = self.block - self.ages - self.rates
        cdef Py_ssize_t entries = 2 * steps * self.rates + self.years * (4 * self.ages + others + 2)
        cdef bint sound = (
            self.years == self.normal.steps and others >= self.shocked and self.ages > 1
            and self.ages == self.rate_at.shape[0] == self.shape.shape[0]
            and self.cells.shape[0] == self.timing.shape[0] == self.seen.shape[0]
            and self.cells.shape[1] == 6 and self.mean < self.normal.size
            and self.weights.shape[0] == self.elapsed.shape[0]
            and self.weights.shape[1] == self.elapsed.shape[1] == self.years
            and self.weights.shape[2] == self.elapsed.shape[2] == self.ages
            and self.rows == (
                steps * self.rates + self.years * (self.ages + others) + self.seen.shape[0]
            )
        )
        for i in range(self.cells.shape[0] if sound else 0):
            sound &= (
                0 <= self.cells[i, YEAR] < self.years
                and 0 <= self.cells[i, FIRST_AGE] <= self.cells[i, LAST_AGE] < self.ages
                and self.cells[i, CATCHABILITY] < self.normal.border
                and self.cells[i, EFFECT] < self.block
                and self.cells[i, TABLE] < self.weights.shape[0]
            )
            entries += 2 * (self.cells[i, LAST_AGE] - self.cells[i, FIRST_AGE]) + 4
        if not sound or entries + 2 * steps > self.slope.shape[0]:
            raise ValueError("The arrays do not describe one stock.")

    cdef void set_rates(self, const double* x) noexcept nogil:
        cdef int y, a
        for y in range(self.years):
            for a in range(self.rates):
                self.walking[a] = exp(x[y * self.block + self.ages + a])
            for a in range(self.ages):
                if self.rate_at[a] >= 0:
                    self.rate[y, a] = self.shape[a] * self.walking[self.rate_at[a]]

    cdef inline void on_cell(self, int y, int a, double share, double slope) noexcept nogil:
        """Add `share` of the derivatives of log N plus a term with that `slope` in the log rate."""
        self.depends(y * self.block + a, share)
        if self.rate_at[a] >= 0 and slope:
            self.depends(y * self.block + self.ages + self.rate_at[a], share * slope)

    cdef inline double left(self, const double* x, int y, int a) noexcept nogil:
        return x[y * self.block + a] - self.known[y, a] - self.rate[y, a]

    cdef inline double survivors(self, const double* x, int y, int a) noexcept nogil:
        """The expected log number at age a + 1 in the next year. It adds minus its derivatives."""
        cdef double expected = self.left(x, y, a), share = 1, odds
        if self.plus_group and a == self.ages - 2:
            odds = exp(self.left(x, y, a + 1) - expected)
            share, expected = 1 / (1 + odds), expected + log1p(odds)
            self.on_cell(y, a + 1, share - 1, -self.rate[y, a + 1])
        self.on_cell(y, a, -share, -self.rate[y, a])
        if self.shocked:
            self.depends(y * self.block + self.ages + self.rates, -1)
            expected += x[y * self.block + self.ages + self.rates]
        return expected

    cdef inline double caught(self, int y, int a, double* slope) noexcept nogil:
        """The share of the fish that is caught (Baranov), and the slope of its log in log F."""
        cdef double f = self.rate[y, a], z = f + self.known[y, a], dead = -expm1(-z)
        if not f:
            slope[0] = 0
            return 0
        slope[0] = 1 - f / z + f * (1 - dead) / dead
        return dead * f / z

    cdef inline double observe(self, const double* x, int i) noexcept nogil:
        """The log of what cell i sees, before its catchability."""
        cdef int y = self.cells[i, YEAR], a = self.cells[i, FIRST_AGE], table = self.cells[i, TABLE]
        cdef int p, start = self.entry
        cdef bint is_catch = self.cells[i, CATCHABILITY] < 0
        cdef double part, slope, total = 0, time = self.timing[i]
        if table < 0 and a == self.cells[i, LAST_AGE]:
            if is_catch:
                part = log(self.caught(y, a, &slope))
            else:
                slope = -time * self.rate[y, a]
                part = slope - time * self.known[y, a]
            self.on_cell(y, a, 1, slope)
            return x[y * self.block + a] + part
        for a in range(a, self.cells[i, LAST_AGE] + 1):
            if is_catch:
                part = exp(x[y * self.block + a]) * self.caught(y, a, &slope)
            elif table < 0:
                slope = -time * self.rate[y, a]
                part = exp(x[y * self.block + a] + slope - time * self.known[y, a])
            else:
                slope = -self.elapsed[table, y, a] * self.rate[y, a]
                part = exp(x[y * self.block + a] + slope)
            if table >= 0:
                part *= self.weights[table, y, a]
            self.on_cell(y, a, part, slope)
            total += part
        for p in range(start, self.entry):
            self.slope[p] /= total
        return log(total)

    cdef void write_rows(self, const double* x) noexcept nogil:
        cdef int y, a, i, at, b = self.block
        cdef double value, slope
        self.set_rates(x)
        for y in range(1, self.years):
            for at in range(y * b + self.ages, y * b + self.ages + self.rates):
                self.depends(at, 1)
                self.depends(at - b, -1)
                self.close(x[at] - x[at - b])
        for y in range(self.years):
            self.depends(y * b, 1)
            if self.mean >= 0:
                self.depends(self.mean, -1)
            self.close(x[y * b] - (x[self.mean] if self.mean >= 0 else 0))
        for a in range(1, self.ages):  # against a stock in balance with that year's mortality
            self.on_cell(0, a - 1, -1, -self.rate[0, a - 1])
            value, slope = x[a] - self.left(x, 0, a - 1), 0
            if self.plus_group and a == self.ages - 1:
                value += log(-expm1(-self.rate[0, a] - self.known[0, a]))
                slope = self.rate[0, a] / expm1(self.rate[0, a] + self.known[0, a])
            self.on_cell(0, a, 1, slope)
            self.close(value)
        for y in range(1, self.years):
            for a in range(1, self.ages):
                self.depends(y * b + a, 1)
                self.close(x[y * b + a] - self.survivors(x, y - 1, a - 1))
        for a in range(self.ages + self.rates, b):
            for y in range(self.years):
                self.depends(y * b + a, 1)
                self.close(x[y * b + a])
        for i in range(self.seen.shape[0]):
            value = self.observe(x, i)
            if self.cells[i, CATCHABILITY] >= 0:
                at = self.years * b + self.cells[i, CATCHABILITY]
                self.depends(at, 1)
                value += x[at]
            if self.cells[i, EFFECT] >= 0:
                at = self.cells[i, YEAR] * b + self.cells[i, EFFECT]
                self.depends(at, 1)
                value += x[at]
            self.close(value - self.seen[i])

    def caught_by_cell(self, const double[::1] x):
        """By year and age: the share caught, and the slope of its log in log F."""
        cdef int y, a
        if x.shape[0] < self.years * self.block:
            raise ValueError("x is too short.")
        cdef double[:, :, ::1] out = np.empty((2, self.years, self.ages))
        with nogil:
            self.set_rates(&x[0])
            for y in range(self.years):
                for a in range(self.ages):
                    out[0, y, a] = self.caught(y, a, &out[1, y, a])
        return np.asarray(out)

    def project(self, double[::1] x, const double[:, ::1] noise):
        """Replace the survivors in `x` by those expected, plus `noise` by year and age."""
        cdef int y, a
        if x.shape[0] < self.normal.size or np.shape(noise) != (self.years, self.ages):
            raise ValueError("The arrays have the wrong sizes.")
        with nogil:
            self.set_rates(&x[0])
            for y in range(1, self.years):
                for a in range(1, self.ages):
                    self.entry = 0
                    x[y * self.block + a] = self.survivors(&x[0], y - 1, a - 1) + noise[y, a]
