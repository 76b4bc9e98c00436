import functools
import re
from pathlib import Path

import numpy as np
import pytest
from verb_matrix import COUNTS, EVENTS, FITS, VERBS

import hawkeslab as hl
from hawkeslab._util import checks

pytestmark = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")


@functools.cache
def fitted(kind):
    return FITS[kind]()


@functools.cache
def manual():
    """Return the manual's table as {verb: {kind of fit: cell}}."""
    text = (Path(__file__).parents[1] / "docs/verbs.md").read_text(encoding="utf-8")
    lines = text[text.index("| verb |") :].split("\n\n")[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return {verb: dict(zip(header[1:], cells, strict=True)) for verb, *cells in rows}


def test_the_manual_has_the_whole_table():
    assert {verb: list(row) for verb, row in manual().items()} == {
        verb: list(FITS) for verb in VERBS
    }


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize("kind", FITS)
def test_every_verb_works_or_says_what_to_use(kind, verb):
    if manual()[verb][kind] == "✓":
        assert VERBS[verb](fitted(kind))
    else:
        with pytest.raises(hl.errors.NotApplicableError, match=r"\. .*\b([Uu]se|Give)\b"):
            VERBS[verb](fitted(kind))


def with_gaps(data):
    if isinstance(data, hl.Counts):
        return hl.Counts(np.ma.masked_array(data.values, np.arange(len(data)) // 40 % 9 == 4))
    return data.with_gaps([(0, 3), (150, 170), (290, 291)], drop=True)


def in_sequences(data):
    empty = hl.Events([], 5, 6)
    return hl.Sequences(
        [with_gaps(data.window(0, 300)), empty, data.window(300, keep_history=True)]
    )


@functools.cache
def broken(kind, cut):
    with checks.collected_warnings():
        return FITS[kind](cut)


@pytest.mark.parametrize(
    "verb", [verb for verb in VERBS if verb not in ("`check_model`", "`posterior`")]
)
@pytest.mark.parametrize(
    ("kind", "cut"),
    [(kind, with_gaps) for kind in FITS if kind != "local"]
    + [(kind, in_sequences) for kind in ("plain", "EM", "both", "renewal", "own", "spatial")],
)
def test_every_verb_takes_gaps_and_sequences(kind, cut, verb):
    if manual()[verb][kind] == "✓":
        assert VERBS[verb](broken(kind, cut))


@pytest.mark.parametrize("kind", FITS)
def test_every_fit_is_of_one_class_whose_members_work_or_explain(kind):
    fit = fitted(kind)
    assert type(fit) is hl.Fit
    assert dir(fit) == dir(fitted("plain"))
    for name in dir(fit):
        try:
            getattr(fit, name)
        except hl.errors.NotApplicableError as error:
            assert re.search(r"hl\.\w+|fit\.\w+", str(error))  # noqa: PT017
    with pytest.raises(hl.errors.NotApplicableError, match="horizon"):
        hl.final_size(fit)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("EM", {"method": "em", "bins": 4, "support": 2}),
        ("marks", {"model": hl.MarkedHawkes, "kernel": "exponential", "largest": 6}),
        ("types", {"model": hl.MultivariateHawkes}),
        ("renewal", {"kernel": hl.RenewalHawkes}),
        ("exact", {}),
        ("INAR", {"method": "inar", "lags": 4}),
        ("local", {"model": hl.LocalHawkes, "vary": "baseline", "knots": 2}),
    ],
)
def test_a_class_or_a_model_opens_the_same_door(kind, options):
    fit = fitted(kind)
    assert hl.fit(fit.data, **options).params == fit.params
    assert hl.fit(fit.data, model=fit.model).params == pytest.approx(fit.params, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "ignored"),
    [
        ("plain", ["marks", "types"]),
        ("renewal", ["marks", "types"]),
        ("marks", ["types"]),
        ("types", ["marks"]),
        ("both", []),
    ],
)
def test_a_summary_names_the_labels_that_it_ignores(kind, ignored):
    assert re.findall(r"ignores the events' (\w+)", str(fitted(kind))) == ignored


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            EVENTS,
            {"model": hl.RenewalHawkes, "baseline": hl.PeriodicBaseline(7, cells=2)},
            "takes no baseline=",
        ),
        (EVENTS, {"bins": 3}, "Other methods are"),
        (EVENTS, {"method": "whittle"}, "'mle', 'em'"),
        (EVENTS, {"model": hl.LocalHawkes}, r"events\.bin"),
        (COUNTS, {"model": hl.MarkedHawkes}, r"hl\.fit\(counts\)"),
        (
            COUNTS,
            {"model": hl.Hawkes(hl.PeriodicBaseline(7, cells=2)), "method": "whittle"},
            "constant baseline",
        ),
        (EVENTS, {"model": hl.MultivariateHawkes, "largest": 6}, "marks='magnitudes'"),
    ],
)
def test_the_door_ignores_nothing(data, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hl.fit(data, **options)
