"""Kills, a full disk, two runs at once, and places where compiled code cannot be cached."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pytest
from samples import COMMAND, assert_same_results, network, rlargest


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("failures")
    arguments = ["run", str(network(folder / "a.csv")), "--set", "levels.periods=[100]"]
    rlargest(*arguments, "--out", folder / "out")
    return arguments, folder / "out"


def start_and_wait_for(arguments, out, rule):
    """A run whose job for `rule` has opened its log, and so is at work."""
    process = subprocess.Popen([*COMMAND, *arguments, "--out", out], start_new_session=True, stdout=subprocess.DEVNULL)
    while not (out / f"work/logs/{rule}/0.log").exists():
        assert process.poll() is None
        time.sleep(0.001)
    return process


@pytest.mark.parametrize(
    "rule", ["read_input", "extract_largest", "check_trend", "fit_models", "select_r", "write_reports"]
)
def test_the_same_command_resumes_after_a_kill(undisturbed, tmp_path, rule):
    arguments, expected = undisturbed
    process = start_and_wait_for(arguments, tmp_path, rule)
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL and not (tmp_path / "index.html").exists()
    rlargest(*arguments, "--out", tmp_path)
    assert_same_results(expected, tmp_path)
    assert ("rule read_input" in (tmp_path / "work/logs/snakemake.log").read_text()) == (rule == "read_input")


def test_jobs_that_outlive_their_run(undisturbed, tmp_path):
    arguments, expected = undisturbed
    process = start_and_wait_for(arguments, tmp_path, "estimate_levels")
    process.kill()
    process.wait()
    rlargest(*arguments, "--out", tmp_path)
    assert_same_results(expected, tmp_path)


def test_a_folder_in_use_is_refused(undisturbed, tmp_path):
    arguments, expected = undisturbed
    process = start_and_wait_for(arguments, tmp_path, "check_trend")
    process.send_signal(signal.SIGSTOP)
    try:
        assert f"in use by another run (process {process.pid}" in rlargest(*arguments, "--out", tmp_path, expect=1)
    finally:
        process.send_signal(signal.SIGCONT)
    assert process.wait() == 0
    assert_same_results(expected, tmp_path)


def test_a_run_on_another_machine_is_not_taken_for_dead(undisturbed, tmp_path):
    (tmp_path / ".rlargest").mkdir()
    (tmp_path / ".rlargest/lock").write_text("login2 123")
    assert "in use by a run on login2. If that run is dead, delete" in rlargest(
        *undisturbed[0], "--out", tmp_path, expect=1
    )


def in_own_mounts(script):
    """Run a shell script with mounts of its own, which end with it."""
    command = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else []), "bash", "-ec"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*command, "mount -t tmpfs tmpfs /mnt"], capture_output=True).returncode
    ):
        pytest.skip("this test needs to mount a small file system, which is not allowed here")
    return rlargest(script, command=command)


@pytest.mark.parametrize("size", ["300k", "900k", "3m"])
def test_a_full_disk(undisturbed, tmp_path, size):
    arguments, expected = undisturbed
    (disk := tmp_path / "disk").mkdir()
    run, disk = shlex.join([*COMMAND, *arguments, "--out", str(disk / "out")]), shlex.quote(str(disk))
    script = (
        f"mount -t tmpfs -o size={size} tmpfs {disk}; if {run}; then exit 9; "
        f"fi; mount -o remount,size=200m {disk}; {run}"
    )
    assert "disk is full" in in_own_mounts(f"{script}; cp -r {disk}/out {shlex.quote(str(tmp_path))}")
    assert_same_results(expected, tmp_path / "out")


TALLY = """
import numpy as np
from rlargest.compiled import cache_folder
from rlargest.extract import tally
tally.Tally(1, 2).add(np.ones((3, 1)), np.ones((3, 1)), 0)
print(cache_folder(), sum(tally._add.stats.cache_hits.values()))
"""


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


def test_a_read_only_install_and_home(undisturbed, tmp_path):
    arguments, expected = undisturbed
    (home := tmp_path / "home").mkdir()
    root = os.path.commonpath([__file__, sys.modules["rlargest"].__file__])
    mounts = "; ".join(
        f"mount --bind {path} {path}; mount -o remount,bind,ro {path}" for path in map(shlex.quote, [root, str(home)])
    )
    in_own_mounts(
        f"{mounts}; HOME={shlex.quote(str(home))} XDG_CACHE_HOME= "
        f"{shlex.join([*COMMAND, *arguments, '--out', str(tmp_path / 'out')])}"
    )
    assert_same_results(expected, tmp_path / "out")
