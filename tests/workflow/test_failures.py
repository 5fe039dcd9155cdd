"""Kills, two runs at once, and places where compiled code cannot be cached."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from samples import COMMAND, assert_same_results, rlargest, run, snakemake

from rlargest import SNAKEFILE


def start_and_wait_for(arguments, out, rule):
    """A run whose job for `rule` has opened its log, and so is at work."""
    process = subprocess.Popen([*COMMAND, *arguments, "--out", out], start_new_session=True, stdout=subprocess.DEVNULL)
    while not any(out.glob(f"work/logs/{rule}/**/0.*log")) and not (out / f"work/logs/{rule}.log").exists():
        assert process.poll() is None
        time.sleep(0.001)
    return process


@pytest.mark.parametrize(
    "rule", ["read_input", "extract_largest", "fit_models", "select_r", "write_reports", "publish_results"]
)
@pytest.mark.system
def test_the_same_command_resumes_after_a_kill(undisturbed, tmp_path, rule):
    arguments, expected = undisturbed
    process = start_and_wait_for(arguments, tmp_path, rule)
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL and not (tmp_path / "index.html").exists()
    run(*arguments, "--out", tmp_path)
    assert_same_results(expected, tmp_path)
    assert ("rule read_input" in (tmp_path / "work/logs/snakemake.log").read_text()) == (rule == "read_input")


@pytest.mark.system
def test_plain_snakemake_resumes_after_a_kill_with_no_unlocking(undisturbed, tmp_path):
    (_, source, *_), expected = undisturbed
    (tmp_path / "a.yaml").write_text(json.dumps({"input": {"paths": source}, "levels": {"periods": 100}}))
    arguments = ["-s", SNAKEFILE, "--configfile", "a.yaml", "--cores", "2", "--executor", "rlargest"]
    process = subprocess.Popen([sys.executable, "-m", "snakemake", *arguments], cwd=tmp_path, start_new_session=True)
    while not any(tmp_path.glob("results/work/logs/select_r/*/0.log")):
        assert process.poll() is None
        time.sleep(0.001)
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL and any(tmp_path.glob(".snakemake/locks/*"))
    snakemake(*arguments, "--rerun-incomplete", cwd=tmp_path)
    assert_same_results(expected, tmp_path / "results")


def test_a_job_that_is_killed_for_lack_of_memory(undisturbed, tmp_path, during):
    during("select_r", lambda: [os.kill(worker.pid, signal.SIGKILL) for worker in multiprocessing.active_children()])
    printed = run(*undisturbed[0], "--out", tmp_path, "--cores", 1, expect=1)
    assert "select_r was stopped from outside" in printed and not (tmp_path / "index.html").exists()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.system
def test_no_job_outlives_its_run(undisturbed, tmp_path):
    arguments, expected = undisturbed
    process = start_and_wait_for(arguments, tmp_path, "estimate_levels")
    workers = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    assert workers
    for _ in range(1000):
        if all(map(is_gone, workers)):
            break
        time.sleep(0.02)
    assert all(map(is_gone, workers)) and not any(tmp_path.glob("work/steps/results/*.nc"))
    run(*arguments, "--out", tmp_path)
    assert_same_results(expected, tmp_path)


@pytest.mark.system
def test_a_folder_in_use_is_refused(undisturbed, tmp_path):
    arguments, expected = undisturbed
    process = start_and_wait_for(arguments, tmp_path, "check_trend")
    process.send_signal(signal.SIGSTOP)
    try:
        assert f"in use by another run (process {process.pid}" in run(*arguments, "--out", tmp_path, expect=1)
    finally:
        process.send_signal(signal.SIGCONT)
    assert process.wait() == 0
    assert_same_results(expected, tmp_path)


@pytest.mark.system
def test_korean_paths_in_an_ascii_locale(undisturbed, tmp_path):
    shutil.copy(undisturbed[0][1], tmp_path / "강수.csv")
    rlargest("run", "강수.csv", *undisturbed[0][2:], "--out", "결과", cwd=tmp_path, env={"LC_ALL": "C"})
    assert_same_results(undisturbed[1], tmp_path / "결과")


def test_a_run_on_another_machine_is_not_taken_for_dead(undisturbed, tmp_path):
    (tmp_path / ".rlargest").mkdir()
    (tmp_path / ".rlargest/lock").write_text("login2 123")
    assert "in use by a run on login2. If that run is dead, delete" in run(*undisturbed[0], "--out", tmp_path, expect=1)


TALLY = """
import numpy as np
from rlargest.compiled import cache_folder
from rlargest.extract import tally
tally.Tally(1, 2).add(np.ones((3, 1)), np.ones((3, 1)), 0)
print(cache_folder(tally.Tally.add), sum(tally._add.stats.cache_hits.values()))
"""


@pytest.mark.system
def test_compiled_code_is_cached_with_no_home_by_many_unlike_jobs_at_once(tmp_path):
    env = os.environ | {
        "HOME": "/dev/null/home",
        "XDG_CACHE_HOME": "",
        "NUMBA_CACHE_DIR": "/dev/null/cache",
        "TMPDIR": str(tmp_path),
    }
    processors = [{}, {}, {"NUMBA_CPU_NAME": "generic"}, {"NUMBA_CPU_NAME": "generic"}]
    for _ in range(2):
        jobs = [
            subprocess.Popen([sys.executable, "-c", TALLY], env=env | own, stdout=subprocess.PIPE, text=True)
            for own in processors
        ]
        folders, hits = zip(*(job.communicate()[0].split() for job in jobs), strict=True)
    assert hits == ("1",) * 4 and folders[0] == folders[1] != folders[2] == folders[3]
    assert all(folder.startswith(str(tmp_path)) for folder in folders)
