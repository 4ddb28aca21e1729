"""The shipped job scripts, on a private SLURM of two hosts that talk over TCP."""

import csv
import os
import re
import shlex
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from support import BASIN, assert_same_results, cli, sets, solve, summary, wait_for, write_case

from pbouss.jobs.two_hosts import two_hosts, what_is_lacking
from pbouss.postproc import Results

PBOUSS = sys.executable, "-m", "pbouss"
SRUN = "srun", "--partition=waves", "--nodes=2", "--ntasks=2"
LONG = {"time.end": 60, "output.every": 5, "solver.rtol": 1e-12}
both_launchers = pytest.mark.parametrize(
    "launcher", ["srun --mpi=pmix", pytest.param("mpirun", marks=pytest.mark.long)]
)


@pytest.fixture(scope="module")
def cluster():
    if reason := what_is_lacking():
        assert not os.environ.get("CI"), f"CI must run the SLURM tests, but {reason}"
        pytest.skip(reason)
    with two_hosts() as hosts:
        yield hosts


@pytest.fixture
def jobs(cluster, here):
    """As an installed pbouss writes them, with the site's partition filled in."""
    cli("jobs", "my jobs")
    site = here / "my jobs/site.sh"
    site.write_text(
        site.read_text().replace(
            "# export SBATCH_PARTITION=compute", "export SBATCH_PARTITION=waves"
        )
    )
    return here / "my jobs"


def field(cluster, job, name):
    return re.search(rf"\b{name}=(\S+)", cluster.output("scontrol", "show", "job", job))[1]


def log_of_finished(cluster, job, state="COMPLETED"):
    wait_for(lambda: field(cluster, job, "JobState") in ("COMPLETED", "FAILED"), 200, 0.3)
    log = Path(f"slurm-{job}.out").read_text()
    assert field(cluster, job, "JobState") == state, log
    return log


@both_launchers
def test_a_job_on_two_nodes_is_requeued_and_ends_as_one_hosts_run(
    cluster, jobs, monkeypatch, launcher
):
    monkeypatch.setenv("PBOUSS_LAUNCHER", launcher)
    case, folder = write_case("a case; $(touch x).toml"), Path("my results")
    size = "--nodes=2", "--ntasks-per-node=2"
    job = cluster.output(
        jobs / "submit", "--parsable", *size, jobs / "run.sbatch", case, "-o", folder, *sets(LONG)
    )
    wait_for((folder / "summary.json").exists, pause=0.01)
    cluster.output("scancel", "--batch", "--signal=USR1", job)
    wait_for(
        lambda: [field(cluster, job, key) for key in ("Restarts", "JobState")] == ["1", "PENDING"],
        pause=0.2,
    )
    assert summary(folder)["status"] == "stopped"
    assert 0 < summary(folder)["time"] < 60
    log = log_of_finished(cluster, job)
    assert log.count("on 4 rank(s)") == 2
    assert "go on by itself" in log
    assert "To go on" not in log
    assert summary(folder)["hosts"] == 2
    assert_same_results(folder, solve("whole", BASIN, LONG), 1e-8)
    assert not Path("x").exists()


@pytest.mark.long
def test_a_job_with_no_time_to_get_on_is_not_requeued_for_ever(cluster, jobs):
    run = jobs / "run.sbatch", write_case("a.toml"), "-o", "out", "--wall-time", "0.1"
    job = cluster.output(jobs / "submit", "--parsable", "--ntasks=1", *run)
    assert "and a single step, so it is not requeued" in log_of_finished(cluster, job, "FAILED")
    assert (field(cluster, job, "Restarts"), summary("out")["steps"]) == ("1", 2)


def ranks_on(cluster, node):
    """The processes of our own cluster's node that are running pbouss."""
    network, found = Path(f"/proc/{cluster.holders[node]}/ns/net").readlink(), []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "ns/net").readlink() == network and b"pbouss\0run" in (
                process / "cmdline"
            ).read_bytes():
                found.append(int(process.name))
        except OSError:
            continue
    return found


@both_launchers
@pytest.mark.long
def test_a_run_that_loses_a_node_ends_and_resumes_on_the_other(
    cluster, jobs, monkeypatch, launcher
):
    monkeypatch.setenv("PBOUSS_LAUNCHER", launcher)
    run = (
        jobs / "run.sbatch",
        write_case("a.toml"),
        "-o",
        "out",
        *sets(LONG | {"checkpoint.every": 2}),
    )
    job = cluster.output(jobs / "submit", "--parsable", "--nodes=2", "--ntasks=2", *run)
    wait_for(Path("out/snapshots/000002.h5").exists, pause=0.005)
    (rank,) = ranks_on(cluster, "node2")
    os.kill(rank, signal.SIGKILL)
    log_of_finished(cluster, job, "FAILED")
    job = cluster.output(jobs / "submit", "--parsable", "--nodelist=node1", *run)
    assert 0 < float(re.search(r"resuming at t = (\S+)", log_of_finished(cluster, job))[1]) < 60
    assert (summary("out")["ranks"], summary("out")["hosts"]) == (2, 1)
    assert_same_results("out", solve("whole", BASIN, LONG), 1e-8)


def test_a_sweep_runs_one_row_a_task(cluster, jobs):
    Path("sweep.csv").write_text("model.theta2;model.depth\n2/3;1,5\n0,9;2\n")
    arguments = jobs / "sweep.sbatch", write_case("a.toml"), "sweep.csv", "sweep"
    cluster.output(jobs / "submit", "--array=1-2", "--ntasks=1", *arguments)
    wait_for(lambda: not cluster.output("squeue", "-h"), pause=0.3)
    models = [Results(f"sweep/{row}").case["model"] for row in (1, 2)]
    assert [(model["theta2"], model["depth"]) for model in models] == [(2 / 3, 1.5), (0.9, 2)]


@both_launchers
@pytest.mark.long
def test_a_scaling_study_packs_its_ranks_onto_nodes_of_its_own(
    cluster, jobs, monkeypatch, launcher
):
    monkeypatch.setenv("PBOUSS_LAUNCHER", launcher)
    options = "--ranks", "2,3", "--cells", 5000, "--steps", 3
    job = cluster.output(*PBOUSS, "scaling", "strong", "--slurm", "--jobs", jobs, *options).split()[
        -1
    ]
    log_of_finished(cluster, job)
    assert field(cluster, job, "NumCPUs") == "4"
    with Path("results/strong/scaling.csv").open() as file:
        assert [(row["ranks"], row["hosts"]) for row in csv.DictReader(file)] == [
            ("2", "1"),
            ("3", "2"),
        ]
    assert Path("results/strong/scaling.png").exists()
    assert_same_results("results/strong/ranks-3", Results("results/strong/ranks-2"), 1e-7)


@pytest.mark.long
def test_a_strong_study_of_the_bay_that_is_cut_off_keeps_its_points_and_goes_on(cluster, jobs):
    study = *PBOUSS, "scaling", "strong", "--slurm", "--jobs", jobs, "--case=bay", "--ranks=1,2,4"
    job, table = (
        cluster.output(*study, "--steps=10").split()[-1],
        Path("results/strong/scaling.csv"),
    )
    wait_for(table.exists, 200)
    cluster.output("scancel", job)
    wait_for(lambda: not cluster.output("squeue", "-h"), pause=0.3)
    _, first = table.read_text().splitlines()
    log = log_of_finished(cluster, cluster.output(*study, "--steps=10").split()[-1])
    assert "1 run(s) are kept" in log
    assert table.read_text().splitlines()[1] == first
    with table.open() as file:
        assert [row["hosts"] for row in csv.DictReader(file)] == ["1", "1", "2"]


@pytest.mark.parametrize("command", ["run", pytest.param("partition", marks=pytest.mark.long)])
def test_a_folder_on_a_nodes_own_disk_is_refused(cluster, here, command):
    done = cluster.run(
        *SRUN, "--mpi=pmix", *PBOUSS, command, write_case("a.toml"), "-o", cluster.local / "out"
    )
    assert done.returncode == 2
    assert done.stderr.count("is on a disk that node2 cannot see") == 1
    assert cluster.output("find", cluster.local, "-name", "out", "-o", "-name", ".pbouss*") == ""


def test_inputs_may_lie_where_only_the_first_node_sees_them(cluster, here):
    cli("partition", write_case("a.toml"), "-o", "mesh.h5")
    np.savetxt("bed.txt", 1 + np.arange(12).reshape(3, 4) / 20)
    Path("gauges.csv").write_text("g,3,2\n")
    depth = {"file": "bed.txt", "origin": [0, 0], "spacing": 3}
    case = {
        "mesh": {"file": "mesh.h5"},
        "model": {"form": "potential", "depth": depth},
        "gauges": {"file": "gauges.csv"},
    }
    write_case("a.toml", BASIN | case | {"solver": {"rtol": 1e-12}})
    cluster.output("cp", "a.toml", "mesh.h5", "bed.txt", "gauges.csv", cluster.local)
    cluster.output(*SRUN, "--mpi=pmix", *PBOUSS, "run", cluster.local / "a.toml", "-o", "out")
    assert summary("out")["hosts"] == 2
    assert_same_results("out", solve("one", "a.toml"), 1e-9)


@pytest.mark.parametrize("command", ["run", "partition", "check", "mesh", "verify"])
def test_separate_one_rank_jobs_are_noticed(here, command):
    said = cli(command, "heap", status=2, env={"SLURM_STEP_NUM_TASKS": "2"}).stderr
    assert "2 tasks were started, but MPI sees one" in said
    assert list(here.iterdir()) == []


@pytest.mark.parametrize("mpi", ["none", "pmix"])
def test_a_serial_command_works_at_the_shell_of_an_interactive_job(cluster, here, mpi):
    check = shlex.join([*PBOUSS, "check", write_case("a.toml")])
    typed = f'[ "$SLURM_PROCID" != 0 ] || {{ timeout --foreground 60 {check}; echo "status $?"; }}'
    srun = shlex.join([*SRUN, f"--mpi={mpi}", "--pty", "bash", "-c", typed])
    said = cluster.run("script", "--quiet", "--command", srun, "/dev/null").stdout
    assert "384 triangles" in said and "status 0" in said, said


def test_a_run_sees_its_jobs_time_limit(cluster):
    code = "from pbouss.system.wall_time import job_time_left; print(job_time_left())"
    command = "srun", "--partition=waves", "--time=7", sys.executable, "-c", code
    assert 300 < float(cluster.output(*command)) <= 420
