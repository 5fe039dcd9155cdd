import os
import shutil
from pathlib import Path

import pytest
from manual import documented
from samples import COMMAND, assert_same_results, rainy_grid, rlargest, run

needs_slurm = pytest.mark.skipif(
    os.geteuid() != 0 or not all(map(shutil.which, ["slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare"])),
    reason="a private SLURM cluster needs root and Debian's slurmctld, slurmd, slurm-client, munge and iproute2",
)
pytestmark = [pytest.mark.system, needs_slurm]
ON_CLUSTER = [str(Path(__file__).with_name("with-slurm")), *COMMAND]
NO_ACCOUNTING = ["--", "--slurm-status-command", "squeue", "--slurm-no-account", "--seconds-between-status-checks", "1"]


def run_on_slurm(folder, out, *arguments):
    cache = {"XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")}  # Compile only once.
    command = [*documented("rlargest run rain.nc --profile slurm"), *arguments, "--out", out, *NO_ACCOUNTING]
    rlargest(*command, command=ON_CLUSTER, env=cache, timeout=900, cwd=folder)
    log = (out / "work/logs/snakemake.log").read_text(encoding="utf-8")
    assert log.count("submitted with SLURM jobid") >= 7 and "localrule write_index" in log


def test_a_grid_with_a_page(tmp_path):
    rainy_grid(4, 3, years=22).to_netcdf(tmp_path / "rain.nc")
    arguments = ("--set", "report.sites=[35N_127E]", "--set", "levels.periods=100")
    run("run", tmp_path / "rain.nc", *arguments, "--out", tmp_path / "local")
    run_on_slurm(tmp_path, tmp_path / "Kim's 강수 data", *arguments)
    assert_same_results(tmp_path / "local", tmp_path / "Kim's 강수 data")
