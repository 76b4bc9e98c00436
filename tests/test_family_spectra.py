"""The spectra of marked, multivariate and renewal models."""

import numpy as np
import pytest

import hawkeslab as hl

OMEGA = np.array([0, 1e-5, 0.03, 1, np.pi, -2, 9])
QUAKES = hl.GutenbergRichter(1.0, 3.0, 4.5)


@pytest.mark.parametrize(
    "kernel", [hl.Exponential(30.0), hl.PowerLaw(0.6, 0.3), hl.Gamma(6, 0.4)], ids=str
)
@pytest.mark.parametrize("trunc", [None, 2])
def test_special_cases_have_the_plain_spectrum(kernel, trunc):
    plain = hl.Hawkes(0.5, 0.6, kernel)
    for model in (
        hl.MarkedHawkes(0.5, 0.6, 0.0, kernel),
        hl.MultivariateHawkes([0.2, 0.3], [[0.1, 0.4], [0.5, 0.2]], kernel=kernel),
        hl.RenewalHawkes(hl.Weibull(1.0, 2.0), 0.6, kernel),
    ):
        assert model.mean_rate == pytest.approx(plain.mean_rate)
        assert model.spectrum(OMEGA, 0.7, trunc) == pytest.approx(
            plain.spectrum(OMEGA, 0.7, trunc), rel=2e-6
        )


def cross_periodograms(events, types, bins=64):
    """Return the frequencies, and the mean over tapered stretches of d_i conj(d_j)."""
    series = np.array([(events if k is None else events.only(k)).bin(1.0).values for k in types])
    centred, taper = series - series.mean(axis=1, keepdims=True), np.hanning(bins + 2)[1:-1]
    waves = np.fft.rfft(centred.reshape(len(types), -1, bins) * taper)
    return 2 * np.pi * np.arange(waves.shape[-1]) / bins, (waves[:, None] * waves.conj()).mean(
        axis=2
    ) / (taper @ taper)


@pytest.mark.parametrize(
    "model",
    [
        hl.MarkedHawkes(1.0, 0.15, 2.2, hl.Exponential(1.5), QUAKES),
        hl.RenewalHawkes(hl.Weibull(2.5, 1.5), 0.4, hl.Gamma(2, 0.4)),
        hl.RenewalHawkes(hl.Gamma(0.5, 1.0), 0.4, hl.Exponential(1.5)),
    ],
    ids=lambda model: model.title,
)
def test_against_simulation(model):
    omega, seen = cross_periodograms(model.simulate(64 * 4000, seed=1), [None])
    ratios = seen[0, 0].real / model.spectrum(omega)
    assert ratios == pytest.approx(1, abs=0.09)
    assert ratios.mean() == pytest.approx(1, abs=0.02)


def test_the_matrix_with_its_phases_against_simulation():
    kernels = [hl.Exponential(2.0), hl.Gamma(8, 0.2)]
    model = hl.MultivariateHawkes(
        [1.0, 0.2], [[0.15, 0.05], [0.4, 0.0]], kernel=kernels, marks=QUAKES, exponent=1.5
    )
    events = model.simulate(64 * 4000, seed=1)
    omega, seen = cross_periodograms(events, [0, 1])
    matrix = model.spectrum_matrix(omega)
    scale = np.sqrt(np.einsum("iik->ik", matrix).real)
    assert abs(matrix[0, 1].imag / scale.prod(axis=0)).max() > 0.4
    assert abs((seen - matrix) / scale / scale[:, None]).max() < 0.09
    assert matrix.sum(axis=(0, 1)) == pytest.approx(model.spectrum(omega), rel=1e-6)
    assert model.mean_rates == pytest.approx(
        [len(events.only(k)) / events.end for k in (0, 1)], rel=0.02
    )


@pytest.mark.parametrize(
    "waiting", [hl.Weibull(0.5, 1.0), hl.Weibull(4.0, 1.0), hl.Gamma(0.3, 2.0)], ids=str
)
def test_a_renewal_spectrum_is_smooth_where_its_limit_takes_over(waiting):
    values = hl.RenewalHawkes(waiting, 0.0).bartlett(np.geomspace(1e-6, 3e-3, 60))
    assert abs(np.diff(np.log(values))).max() < 2e-4


def test_heavy_marks_have_no_spectrum():
    with pytest.raises(hl.errors.NotApplicableError, match="largest="):
        hl.MarkedHawkes(1.0, 0.1, 1.5).spectrum(1.0)
