import numpy as np
import pytest
from scipy import stats

import hawkeslab as hl

MODEL = hl.Hawkes(1.0, 0.6, hl.Exponential(2.0))
EVENTS = MODEL.simulate(400, seed=1)


def test_statistics_against_plain_formulas():
    check = hl.diagnose(MODEL, EVENTS, lags=3)
    reference = stats.kstest(np.diff(MODEL.residuals(EVENTS), prepend=0), "expon")
    assert (check.ks_statistic, check.ks_pvalue) == pytest.approx(tuple(reference))
    u, n = check.uniforms - check.uniforms.mean(), len(EVENTS)
    correlations = np.correlate(u, u, "full")[n : n + 3] / (u @ u)
    assert check.independence_statistic == pytest.approx(
        n * (n + 2) * sum(correlations**2 / (n - np.arange(1, 4)))
    )


def test_pvalues_are_uniform_for_the_true_model():
    checks = [hl.diagnose(MODEL, MODEL.simulate(100, seed=seed)) for seed in range(300)]
    assert stats.kstest([check.ks_pvalue for check in checks], "uniform").pvalue > 1e-3
    assert stats.kstest([check.independence_pvalue for check in checks], "uniform").pvalue > 1e-3


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")
def test_bootstrap_repairs_the_pvalue_of_a_fit():
    fits = [hl.fit(MODEL.simulate(100, seed=seed)) for seed in range(80)]
    textbook = [hl.diagnose(fit, bootstrap=0).ks_pvalue for fit in fits]
    repaired = [
        hl.diagnose(fit, bootstrap=9, seed=1000 + k).ks_pvalue for k, fit in enumerate(fits)
    ]
    assert np.mean(textbook) > 0.7
    assert abs(np.mean(repaired) - 0.55) < 3.5 * stats.sem(repaired)  # uniform on 0.1, ..., 1


def test_wrong_models_are_rejected():
    check = hl.diagnose(hl.fit_poisson(EVENTS), seed=1)
    assert max(check.ks_pvalue, check.independence_pvalue) == 1 / 200
    assert "not rejected" not in check.summary()


def test_new_events_need_no_bootstrap():
    assert hl.diagnose(hl.fit(EVENTS), MODEL.simulate(50, seed=2)).bootstrap == 0
    with pytest.raises(ValueError, match="give the fit"):
        hl.diagnose(MODEL, EVENTS, bootstrap=9)
    with pytest.raises(ValueError, match="at least 3"):
        hl.diagnose(MODEL, [1, 2])


def test_comparison():
    result = hl.compare(EVENTS, "exponential", bootstrap=39, seed=1)
    assert list(result.fits) == ["Exponential", "Poisson"]
    assert result.pvalues == {"Exponential": 1 / 40}
    n = len(EVENTS)
    assert result.table.loc["Poisson", "AIC"] == pytest.approx(2 - 2 * (n * np.log(n / 400) - n))
    assert (
        len(
            hl.compare(
                hl.fit(EVENTS), hl.fit_poisson(EVENTS), hl.fit(EVENTS, fixed={"rate": 1})
            ).fits
        )
        == 3
    )
    with pytest.raises(ValueError, match="same events"):
        hl.compare(hl.fit(EVENTS), hl.fit(EVENTS.window(0, 300)))


def test_poisson_wins_on_regular_events():
    result = hl.compare(np.arange(1.0, 99), bootstrap=19, seed=1)
    assert next(iter(result.fits)) == "Poisson"
    assert result.pvalues["Exponential"] == 1
