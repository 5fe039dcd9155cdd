"""The cache of machine code, and what `compiled.py` and `lanes.py` assume of numba."""

import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest

from rlargest import compiled
from rlargest.stats.models import fitting
from rlargest.version import PACKAGE, code_of

PROBE = """
from rlargest.compiled import kernel
from rlargest.stats.models.helper import factor

@kernel
def scaled(x):
    return factor() * x
"""
HELPER = "import numba\n\n@numba.njit\ndef factor():\n    return {}\n"  # It does not mention rlargest.
USE = "from rlargest.stats.models.probe import scaled; print(scaled(21), len(scaled.stats.cache_hits))"


def test_an_edit_to_a_function_in_another_file_is_compiled_afresh(tmp_path):
    models = shutil.copytree(PACKAGE, tmp_path / "src/rlargest") / "stats/models"
    (models / "probe.py").write_text(PROBE)
    env = os.environ | {"PYTHONPATH": str(tmp_path / "src"), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def use():
        return subprocess.check_output([sys.executable, "-B", "-c", USE], env=env, text=True).split()

    (models / "helper.py").write_text(HELPER.format(2))
    assert use() == ["42", "0"]
    models = shutil.move(tmp_path / "src", tmp_path / "moved") / "rlargest/stats/models"  # Another installation.
    env["PYTHONPATH"] = str(tmp_path / "moved")
    assert use() == ["42", "1"]
    (models / "helper.py").write_text(HELPER.format(3))
    assert use() == ["63", "0"]
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 2 and not list(models.rglob("*.nbc"))


def test_the_solver_depends_on_the_vector_type():
    assert PACKAGE / "lanes.py" in code_of(PACKAGE / "stats/models/fitting.py").mtimes_ns
    assert compiled.cache_folder(fitting.fit_all).name == code_of(PACKAGE / "stats/models/fitting.py").digest


def test_the_users_own_cache_folder_is_put_back():
    before = numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES
    compiled.kernel(lambda x: x)
    assert before == (numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES)


def test_inner_functions_count_no_references_and_so_cannot_allocate():
    allocates = compiled.inner(lambda: np.ones(3).sum())
    with pytest.raises(Exception, match="NRT"):
        numba.njit(lambda: allocates())()


def test_the_options_keep_nan_and_infinity():
    divide = compiled.inner(lambda a, b: a / b)
    both = numba.njit(**compiled.OPTIONS)(lambda zero: (divide(1.0, zero), np.isnan(divide(zero, zero))))
    assert both(0.0) == (np.inf, True)
