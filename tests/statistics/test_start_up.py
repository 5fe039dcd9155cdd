"""What a worker loads before its first job, and the stand-ins for SciPy's slow imports."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from samples import rlargest
from scipy.interpolate import CubicSpline
from scipy.stats import false_discovery_control

from rlargest.stats.discovery import control_false_discovery
from rlargest.stats.selection.spline import Spline

WARM = """
import sys
import numpy as np
from numba.core.dispatcher import Dispatcher
from rlargest.stats.warm import load_cached_kernels

def loaded():
    own = [vars(module) for name, module in list(sys.modules.items()) if name.startswith("rlargest.")]
    found = {f for names in own for f in names.values() if isinstance(f, Dispatcher)}
    return {(f.__name__, types) for f in found for types in f.signatures}

load_cached_kernels()
before = loaded()
import rlargest
x = rlargest.sample_rgev11(np.arange(30.0), 4, 100, 0, 3, 0, -0.1, sites=2, seed=1)
rlargest.check_trend(x)
rlargest.return_levels(x, selection=rlargest.select_r(x, stability=True), interval="profile", resamples=40)
assert loaded() == before, loaded() - before
assert not {"scipy.stats", "scipy.interpolate"} & set(sys.modules)
"""


def test_the_spline_is_scipys():
    grid, x = np.linspace(-1, 3, 12), np.append(np.linspace(-2, 4, 301), [np.nan, np.inf])
    expected = CubicSpline(grid, np.sin(2 * grid))(np.clip(x, -1, 3))
    np.testing.assert_allclose(Spline(grid, np.sin(2 * grid))(x), expected, atol=1e-13)


def test_false_discovery_control_is_scipys():
    p = np.append(np.random.default_rng(1).uniform(size=60).round(2) ** 3, np.nan)
    q = control_false_discovery(SimpleNamespace(trend_p=p), "joint", 0.05).trend_q
    np.testing.assert_allclose(q, np.append(false_discovery_control(p[:-1]), np.nan), rtol=1e-14)


def test_an_analysis_needs_only_warmed_kernels_and_light_imports(example):
    done = subprocess.run([sys.executable, "-c", WARM], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        ("commands.launch, rlargest.commands.summary", "scipy"),
        ("pipeline.preload", "scipy.stats scipy.optimize pandas"),
    ],
)
def test_a_run_starts_without_what_it_does_not_need(modules, unwanted):
    check = f"import sys, rlargest.{modules}; sys.exit(3 + any(map(sys.modules.get, {unwanted.split()})))"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 3


@pytest.mark.system
def test_snakemake_does_not_import_pandas_for_a_run(tmp_path):
    (tmp_path / "a.csv").write_text("year,X1\n2001,80\n2002,120\n2003,95\n")
    program = """
import sys
from rlargest.cli import main
try:
    main(["run", "a.csv"])
finally:
    assert "pandas.core" not in sys.modules
    import pandas
"""
    assert "Fitted 0 of 1 site." in rlargest(command=[sys.executable, "-c", program], cwd=tmp_path)


def test_pandas_is_there_for_whatever_uses_it_later():
    program = """
import sys
from rlargest.pipeline.imports import deferring_pandas, without_pandas
with deferring_pandas():
    import snakemake.cli
    import pandas as deferred
with without_pandas(), without_pandas():
    pass
assert not any(name.startswith("pandas") for name in sys.modules)
assert deferred.Series([1, 2]).sum() == 3
with without_pandas(), deferring_pandas():
    import pandas
assert pandas.Series is deferred.Series and sys.modules["pandas"] is pandas
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
