import naive_renewal as naive
import numpy as np
import pytest

import hawkeslab as hl

TIMES = np.array([0.9, 1.1, 1.5, 2.4, 2.5, 3.6, 3.9])
each_wait = pytest.mark.parametrize(
    "waiting", [hl.Weibull(3.0, 1.2), hl.Weibull(0.5, 1.0), hl.Gamma(4.0, 0.3)], ids=str
)


@each_wait
def test_chances_and_draws_against_every_labelling(waiting):
    model = hl.RenewalHawkes(waiting, 0.6, hl.Exponential(1.5))
    labels, densities = map(np.array, zip(*naive.labellings(model, TIMES, 4.6), strict=True))
    chances, found = densities / densities.sum(), hl.decluster(model, hl.Events(TIMES, 0, 4.6))
    assert found.immigrant == pytest.approx(chances @ labels, abs=1e-12)
    assert found.matrix().sum(axis=1) == pytest.approx(1 - found.immigrant)
    rng = np.random.default_rng(1)
    drawn = np.array([found.tree(rng).parents == -1 for _ in range(2000)], dtype=float)
    assert drawn.T @ drawn / 2000 == pytest.approx((labels.T * chances) @ labels, abs=0.04)


@each_wait
def test_chances_are_calibrated_after_a_history(waiting):
    model = hl.RenewalHawkes(waiting, 0.6)
    whole = model.simulate(n=5000, seed=1)
    chances = hl.decluster(
        model, whole.window(whole.times[999:1001].mean(), keep_history=True)
    ).immigrant
    for part in np.array_split(np.argsort(chances), 4):
        assert (whole.parents[1000:][part] == -1).mean() == pytest.approx(
            chances[part].mean(), abs=0.05
        )


def test_shape_one_is_the_classical_declustering_even_with_ties():
    events = hl.Events([0, 0.4, 0.4, 1, 2.5, 2.6], 0, 3)
    renewal, plain = (
        hl.decluster(m, events) for m in (hl.RenewalHawkes(hl.Exponential(0.7)), hl.Hawkes(0.7))
    )
    assert renewal.matrix() == pytest.approx(plain.matrix())
    assert renewal.immigrant == pytest.approx(plain.immigrant)
