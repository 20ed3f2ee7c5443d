"""Several hosts, and the job scripts under a real Slurm."""

import re
import shlex
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pytest
from driver import ENVIRONMENT, PROGRAM, ROOT, contents
from hosts import Host, require, start_slurm, wait_until

GRID = """
    model: neubert_kot
    parameters: {r: 1.8, d: 1.15, mu_h: 0.99, mu_p: 0.01}
    space: {grid: [61, 47], boundary: periodic}
    initial: {h: "uniform(0.1, 0.3)"}
    time: {end: 100}
    measure: {series: {every: 7}}
"""
SWEEP = """
    model: logistic
    time: {end: 20000}
    sweep: {r: {from: 3.7, to: 4.2, count: 1000}}
"""
LAUNCHERS = ["srun --mpi=pmix", "mpirun --oversubscribe"]


@pytest.mark.parametrize("study", [GRID, SWEEP], ids=["grid", "sweep"])
def test_two_hosts_over_tcp_need_neither_a_shared_cache_nor_two_compilers(popdyn, study):
    require()
    expected = contents(popdyn.run(study))
    env = {**ENVIRONMENT, "OMPI_MCA_btl": "self,tcp", "OMPI_MCA_oob_tcp_if_include": "cable"}
    with Host("near", popdyn.folder, env) as near, Host("far", popdyn.folder, env) as far:
        addresses = near.connect(far)
        command = ["mpirun", "--host", ",".join(f"{address}:2" for address in addresses)]
        # Stands in for ssh. The near host cannot see the far one's processes, so mpirun stays
        # outside its process namespace.
        shell = popdyn.write(
            "remote",
            f"""
            #!/bin/sh
            shift
            export POPDYN_CACHE=far-cache POPDYN_CC=absent
            exec {shlex.join(far.enter)} sh -c "$*"
            """,
        )
        shell.chmod(0o755)
        command += ["--mca", "plm_rsh_agent", "./remote", PROGRAM, "run", "study.yaml"]
        process = near.run(*command, "-o", "out.h5", only_network=True, POPDYN_CACHE="near-cache")
    assert re.search(r"ranks +4\b", process.stdout)
    assert contents(popdyn.open("out.h5")) == expected
    assert list((popdyn.folder / "near-cache").iterdir())


class Cluster:
    def __init__(self, host, popdyn):
        self.host, self.popdyn = host, popdyn

    def submit(self, script, launcher, study, output, *flags, **env):
        """Overrides only what a user would have to on a cluster of one small node."""
        size = ["--nodes=1", "--ntasks=2", "--ntasks-per-node=2", f"--chdir={self.popdyn.folder}"]
        arguments = [ROOT / "jobs" / script, study, "-o", output, *flags]
        env = {"POPDYN": str(PROGRAM), "POPDYN_LAUNCHER": launcher, **env}
        return self.host.run("sbatch", "--parsable", *size, *arguments, **env).stdout.strip()

    def log(self, job):
        path = self.popdyn.folder / f"slurm-{job}.out"
        return path.read_text() if path.exists() else ""

    def facts(self, job):
        shown = self.host.run("scontrol", "show", "job", job).stdout
        return dict(re.findall(r"(\w+)=(\S*)", shown))

    def wait_for_start(self, job):
        wait_until(lambda: "\nresult " in self.log(job), lambda: self.log(job))

    def warn(self, job):
        """Sends what --signal=B:USR1@N sends, without waiting for the time limit to come near."""
        self.host.run("scancel", "--batch", "--signal=USR1", job)

    def ending(self, job):
        ended = ("COMPLETED", "FAILED", "CANCELLED")
        wait_until(lambda: self.facts(job)["JobState"] in ended, lambda: self.log(job))
        facts = self.facts(job)
        return facts["JobState"], facts["ExitCode"], int(facts["Restarts"])


@pytest.fixture
def cluster(popdyn):
    require("munged", "slurmctld", "slurmd", "sbatch")
    # Paths of sockets must be short, which pytest's own folders are not.
    with (
        tempfile.TemporaryDirectory(dir="/tmp") as home,
        Host("node", Path(home), {**ENVIRONMENT, "OMPI_MCA_btl_tcp_if_include": "lo"}) as host,
    ):
        start_slurm(host, cpus=8)
        yield Cluster(host, popdyn)


def test_a_chain_is_warned_requeues_itself_and_finishes(popdyn, cluster):
    expected = contents(popdyn.run(SWEEP))
    # A compiler that waits for the warning, so that no machine is fast enough to finish first.
    patient = f"""
        #!{sys.executable}
        import os, signal, sys
        assert signal.SIGUSR1 in signal.pthread_sigmask(signal.SIG_BLOCK, [])
        open("compiling" + os.environ["SLURM_JOB_ID"], "w").close()
        signal.sigwait([signal.SIGUSR1])
        os.execvp("cc", ["cc", *sys.argv[1:]])
    """
    popdyn.write("patient-cc", patient).chmod(0o755)
    jobs = []
    for i, launcher in enumerate(LAUNCHERS):
        env = {"POPDYN_CC": "./patient-cc", "POPDYN_CACHE": f"cache{i}"}
        job = cluster.submit("chain.slurm", launcher, "study.yaml", f"chain {i}.h5", **env)
        wait_until((popdyn.folder / f"compiling{job}").exists, partial(cluster.log, job))
        cluster.warn(job)
        jobs.append(job)
    for i, job in enumerate(jobs):
        assert cluster.ending(job) == ("COMPLETED", "0:0", 1), cluster.log(job)
        assert "stopped early" in cluster.log(job)
        assert re.search(r"ranks +2\b", cluster.log(job))
        assert contents(popdyn.open(f"chain {i}.h5")) == expected


def test_jobs_end_as_they_should(popdyn, cluster):
    expected = contents(popdyn.run(GRID))
    popdyn.write("endless.yaml", SWEEP.replace("20000", "1e13"))
    srun, mpirun = LAUNCHERS
    grid = cluster.submit("grid.slurm", srun, "study.yaml", "grid.h5")
    assert cluster.ending(grid) == ("COMPLETED", "0:0", 0), cluster.log(grid)
    assert contents(popdyn.open("grid.h5")) == expected

    # As in an interactive shell: inside a job step, but with nothing to launch MPI.
    lone = ["srun", "--mpi=none", "--ntasks=1", f"--chdir={popdyn.folder}", PROGRAM]
    assert "Finished" in cluster.host.run(*lone, "run", "study.yaml", "-o", "lone.h5").stdout

    refused = cluster.submit("chain.slurm", mpirun, "absent.yaml", "refused.h5")
    warned = []
    for i, launcher in enumerate(LAUNCHERS):
        warned.append(cluster.submit("sweep.slurm", launcher, "endless.yaml", f"warned{i}.h5"))
        cluster.wait_for_start(warned[i])
        cluster.warn(warned[i])
    cancelled = cluster.submit("chain.slurm", srun, "endless.yaml", "cancelled.h5")
    cluster.wait_for_start(cancelled)
    cluster.host.run("scancel", cancelled)

    assert cluster.ending(refused) == ("FAILED", "2:0", 0)
    assert [cluster.ending(job) for job in warned] == 2 * [("FAILED", "75:0", 0)]
    assert cluster.ending(cancelled)[::2] == ("CANCELLED", 0)
    assert "Requeueing" not in cluster.log(cancelled)


def test_the_pbs_script_submits_itself_until_the_study_is_done(popdyn):
    """With a stand-in for qsub that runs the script at once."""
    expected = contents(popdyn.run(SWEEP))
    popdyn.write(
        "qsub", '#!/bin/sh\necho "$RESTARTS" >>submitted\nPOPDYN_WALLTIME=10:00 exec "$1"\n'
    )
    (popdyn.folder / "qsub").chmod(0o755)
    script = str(ROOT / "jobs" / "chain.pbs")
    env = {
        **ENVIRONMENT,
        "PATH": f"{popdyn.folder}:{ENVIRONMENT['PATH']}",
        "PBS_O_WORKDIR": str(popdyn.folder),
        "POPDYN": str(PROGRAM),
        "POPDYN_LAUNCHER": "env",
        "POPDYN_WALLTIME": "0:00.001",
        "STUDY": "study.yaml",
        "SCRIPT": script,
    }
    subprocess.run([script], env=env, check=True, timeout=100)
    assert (popdyn.folder / "submitted").read_text() == "1\n"
    assert contents(popdyn.open("study.h5")) == expected
