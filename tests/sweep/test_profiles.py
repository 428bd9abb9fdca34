"""What Snakemake makes of the command that `regbench run` gives it."""

import pytest
import yaml
from snakemake.cli import parse_args

from regbench.sweep.launch import _command, profile_folder
from regbench.sweep.workspace import Workspace


@pytest.fixture
def settings(tmp_path, write, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    write("polite/config.yaml", "cores: 1\nresources: [mem_mb=1234]\nkeep-going: false")
    return lambda *flags: parse_args(_command(Workspace("results/demo"), list(flags))[4:])[1]


@pytest.mark.parametrize("flags", [["--profile", "polite"], ["--workflow-profile", "polite"], []])
def test_the_users_profile_wins_and_ours_fills_the_gaps(settings, monkeypatch, flags):
    if not flags:
        monkeypatch.setenv("SNAKEMAKE_PROFILE", "polite")
    found = settings(*flags)
    assert (found.cores, found.keep_going, found.nolock) == (1, False, True)
    assert found.resources["mem_mb"].value == 1234
    assert settings(*flags, "--cores", "3").cores == 3


def test_the_users_own_slurm_profile_wins_over_ours(settings, write):
    assert str(profile_folder("slurm")) in _command(Workspace("results/demo"), ["--profile", "slurm"])
    write("slurm/config.yaml", "jobs: 7")
    assert settings("--profile", "slurm").jobs == 7


def test_squeue_is_asked_only_where_it_remembers_a_job_until_the_next_check():
    profile = yaml.safe_load((profile_folder("slurm") / "config.yaml").read_text())
    least_job_age, longest_pause = 3 * profile["slurm-init-seconds-before-status-checks"], 180
    assert least_job_age > longest_pause
