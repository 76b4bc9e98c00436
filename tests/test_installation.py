"""The package as installed: from a wheel, read-only, and without the compiler."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import grimp
import pytest
from hatchling.builders.wheel import WheelBuilder

import hawkeslab as hl

ROOT = Path(__file__).parents[1]


def run(*arguments, cwd, **environment):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def unpacked_wheel(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    return tmp_path / "site"


def test_the_wheel_carries_the_course_and_the_data(unpacked_wheel):
    run("-m", "hawkeslab", "copy", "../course", cwd=unpacked_wheel)
    copied = sorted(path.name for path in (unpacked_wheel.parent / "course").iterdir())
    assert copied == sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
    code = "import hawkeslab as hl; print(hl.__file__, len(hl.datasets.ridgecrest()), hl.datasets.credits())"
    assert run("-c", code, cwd=unpacked_wheel).startswith(
        f"{unpacked_wheel / 'hawkeslab/__init__.py'} 829"
    )


def test_works_with_nowhere_to_cache(unpacked_wheel):
    # A file in place of each folder stops even root from writing there.
    blocked = unpacked_wheel / "hawkeslab/_jit/__pycache__"
    shutil.rmtree(blocked, ignore_errors=True)
    blocked.touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    code = "import hawkeslab as hl; print(hl.Hawkes(1, 0).loglik([1, 2]))"
    assert run("-c", code, cwd=unpacked_wheel, **nowhere).strip() == "-2.0"


def test_import_is_light(tmp_path):
    code = "import sys, hawkeslab as hl; hl.fit(hl.Hawkes().simulate(500, seed=1)); print(*sys.modules)"
    loaded = run("-c", code, cwd=tmp_path).split()
    assert not {"matplotlib", "ipywidgets", "pandas", "scipy.stats", "scipy.optimize"} & set(loaded)


def test_the_loops_give_the_same_results_uncompiled(tmp_path):
    code = """
import hawkeslab as hl
values = []
for kernel in (hl.Exponential(2), hl.PowerLaw(2, 1)):
    model = hl.Hawkes(1, 0.5, kernel)
    for method in ("cluster", "exact", "thinning", "inversion"):
        events = model.simulate(n=20, seed=1, method=method)
        values += [model.loglik(events), model.hessian(events).sum(), model.residuals(events)[-1]]
values.append(hl.fit(hl.Hawkes().simulate(n=200, seed=1)).loglik)
print(*values)
"""
    scope = {"print": lambda *values: None}
    exec(code, scope)
    plain = [float(word) for word in run("-c", code, cwd=tmp_path, NUMBA_DISABLE_JIT="1").split()]
    assert plain == pytest.approx(scope["values"], rel=1e-9)


def test_lazy_names():
    assert {"plot", "panels", "datasets", "course"} <= set(dir(hl))
    with pytest.raises(AttributeError, match="nothing"):
        hl.nothing  # noqa: B018


def test_compiling_is_announced_only_when_it_happens(tmp_path):
    code = (
        "import sys; sys.stderr = sys.stdout; import hawkeslab as hl; hl.Hawkes(1, 0).loglik([1])"
    )
    outputs = [run("-c", code, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert [output.count("compiling") for output in outputs] == [1, 0]


def test_loops_give_the_same_bits_freshly_compiled_and_from_the_cache(tmp_path):
    code = """
import hawkeslab as hl
model = hl.Hawkes(1, 0.5, hl.Exponential(2))
print([hl.fit(model.simulate(n=60, seed=seed)).params for seed in range(200)])
"""
    fresh, cached = (run("-c", code, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert fresh == cached


def test_an_upgrade_that_changes_only_a_helper_runs_the_new_code(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    unwanted = shutil.ignore_patterns("__pycache__", ".*", "docs", "tests", "benchmarks")
    shutil.copytree(ROOT, source, ignore=unwanted)

    def loglik_after_installing():
        (wheel,) = WheelBuilder(str(source)).build(directory=str(tmp_path), versions=["standard"])
        pip = "-m pip install --quiet --no-index --no-deps --no-compile --upgrade --target"
        run(*pip.split(), site, wheel, cwd=tmp_path)
        # Many installers and images give an unchanged file the time that it had before.
        for file in site.rglob("*.py"):
            os.utime(file, (1e9, 1e9))
        code = "import hawkeslab as hl; print(hl.Hawkes(1, 0.5).loglik([1, 2]))"
        return float(run("-c", code, cwd=site, NUMBA_CACHE_DIR=str(tmp_path / "cache")))

    before = loglik_after_installing()
    helper = source / "hawkeslab/_jit/elementary.py"
    helper.write_text(
        helper.read_text(encoding="utf-8").replace("def sum_of_logs(", "def _sum_of_logs(")
        + "\n\n@jit_sums\ndef sum_of_logs(values):\n    return _sum_of_logs(values) + 1\n",
        encoding="utf-8",
    )
    assert loglik_after_installing() == pytest.approx(before + 1)


def test_compiled_code_uses_nothing_from_outside_its_folder():
    graph = grimp.build_graph("hawkeslab", cache_dir=None)
    inside = graph.find_descendants("hawkeslab._jit")
    used = {name for module in inside for name in graph.find_modules_directly_imported_by(module)}
    assert used - inside == {"hawkeslab._util.types"}
    compiling = [p for p in (ROOT / "hawkeslab").rglob("*.py") if "@jit" in p.read_text("utf-8")]
    assert {path.parent.name for path in compiling} == {"_jit"}
