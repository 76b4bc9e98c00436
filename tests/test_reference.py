import numpy as np
import pytest
from reference_cases import assert_close_to_largest, each_case, events_of, model_of

import hawkeslab as hl


@each_case("loglik", "residuals")
def test_values_on_events(case):
    actual = getattr(model_of(case), case["what"])(events_of(case))
    np.testing.assert_allclose(actual, case["expected"], rtol=1e-9)


@each_case("intensity", "compensator")
def test_values_at_times(case):
    actual = getattr(model_of(case), case["what"])(events_of(case), case["t"])
    np.testing.assert_allclose(actual, case["expected"], rtol=1e-9)


@each_case("gradient", "hessian")
def test_derivatives(case):
    actual = getattr(model_of(case), case["what"])(events_of(case))
    assert_close_to_largest(actual, case["expected"], 1e-7)


@each_case("mle")
@pytest.mark.filterwarnings("ignore::hawkeslab.errors.UnidentifiedWarning")
def test_fit(case):
    fit, expected = hl.fit(events_of(case), case["kernel"]), case["expected"]
    assert fit.converged
    assert fit.loglik >= expected["loglik"] - 1e-4
    assert bool(fit.warnings) == case["weakly_identified"]
    assert fit.params == pytest.approx(expected["estimate"], rel=1e-3)
    assert fit.std_errors == pytest.approx(expected["std_errors"], rel=1e-2)


@each_case("powerlaw_dist")
def test_power_law_distribution(case):
    function = getattr(hl.PowerLaw(**case["params"]), case["function"].replace("quantile", "ppf"))
    np.testing.assert_allclose(function(case["x"]), case["expected"], rtol=1e-9)
