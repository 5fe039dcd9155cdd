"""The library runs without the modules and calls that Windows lacks."""

import subprocess
import sys

import pytest

import rlargest

WITHOUT_POSIX = """
import mmap, os, pkgutil, sys

# Libraries that choose by the system's name have their own code for Windows, which cannot be tried here.
import matplotlib.figure, netCDF4, numba, pandas, pyarrow, scipy.special, xarray

for name in ("fcntl", "resource", "pwd", "grp", "termios"):
    sys.modules[name] = None
for name in ("getuid", "geteuid", "fork", "sched_getaffinity"):
    delattr(os, name)
del mmap.MADV_DONTNEED

import rlargest
from rlargest import cli
from rlargest.stats.regional import scratch

for module in pkgutil.walk_packages(rlargest.__path__, "rlargest."):
    if not module.name.endswith("preload"):
        __import__(module.name)
scratch.MANY_SITES = 2
x = rlargest.sample_rgev(30, 3, 100, 20, -0.1, sites=4, seed=1)
print(rlargest.fit(x).k.values.round(6).tolist(), rlargest.design_levels(x).level.values.round(6).tolist())
rlargest.plots.save_figures(sys.argv[1], "9001", "figures", ["png"])
cli.main(["at", sys.argv[1], "36", "128"])
"""


@pytest.mark.system
def test_the_library_needs_nothing_of_posix(example, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_POSIX, example[0]], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    x = rlargest.sample_rgev(30, 3, 100, 20, -0.1, sites=4, seed=1)
    shapes, levels = rlargest.fit(x).k.values, rlargest.design_levels(x).level.values
    assert done.stdout.startswith(f"{shapes.round(6).tolist()} {levels.round(6).tolist()}\nsite,duration_h")
    assert (tmp_path / "figures/9001_p_values.png").exists()
