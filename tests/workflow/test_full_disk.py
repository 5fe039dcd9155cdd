"""A full disk, and an installation and home that cannot be written."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest
from samples import COMMAND, assert_same_results, rlargest

pytestmark = pytest.mark.system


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


def test_a_read_only_install_and_home(unfitted, tmp_path):
    arguments, expected = unfitted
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
