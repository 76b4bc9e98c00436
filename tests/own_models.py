"""Models as a user would write them."""

import numpy as np

import hawkeslab as hl


class SelfCorrecting(hl.Model):
    level = hl.Parameter(1.0, time_power=-1)
    growth = hl.Parameter(1.0, time_power=-1)
    drop = hl.Parameter(1.0, time_power=0)

    def conditional_intensity(self, t, past):
        return self.level * np.exp(self.growth * t - self.drop * past.count)


class HandHawkes(hl.Model):
    baseline = hl.Parameter(0.5, time_power=-1)
    branching = hl.Parameter(0.5, "non-negative", time_power=0)
    rate = hl.Parameter(2.0, time_power=-1)
    uses_clock = False

    def conditional_intensity(self, t, past):
        decay = past.sum(lambda age: np.exp(-self.rate * age), within=25 / self.rate)
        return self.baseline + self.branching * self.rate * decay


class Recovering(hl.Model):
    """After each event the rate drops by the share `depth`, and recovers."""

    level = hl.Parameter(1.0, time_power=-1)
    depth = hl.Parameter(0.8, (0, 1), time_power=0)
    recovery = hl.Parameter(0.5, time_power=1)
    uses_clock = False

    def conditional_intensity(self, t, past):
        return self.level * (1 - self.depth * np.exp(-past.age() / self.recovery))


class Trend(hl.Model):
    """Written through `intensity`, with parameters of either sign and no time powers."""

    intercept = hl.Parameter(0.0, "real")
    slope = hl.Parameter(0.001, "real")

    def intensity(self, events, t):
        return np.exp(self.intercept + self.slope * np.asarray(t))
