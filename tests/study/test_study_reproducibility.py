"""One seed gives one study, however it is run."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client, Future, LocalCluster

import symcopula as sc
from symcopula.inference.study import design

MODEL = sc.Model("gumbel", "exponential", "exponential")
GRID = {"theta": [1.5, 3], "rate_x": 2, "rate_y": [1, 3]}


def simulate(model=MODEL, grid=GRID, **options):
    settings = {
        "n": [10, 30],
        "replicates": 40,
        "rng": 7,
        "interval_method": "delta",
        "progress": False,
    } | options
    return sc.simulate(model, grid, **settings).to_json()


@pytest.fixture
def run_here(monkeypatch):
    """The batches that this process runs itself."""
    batches, generator = [], design.Batch.generator
    monkeypatch.setattr(design.Batch, "generator", lambda batch: batches.append(batch) or generator(batch))
    return batches


def interrupt_after(samples):
    def progress(done, _):
        if done >= samples:
            raise KeyboardInterrupt

    return progress


def test_a_cell_does_not_depend_on_the_others_but_on_the_seed():
    whole = json.loads(simulate(processes=1))["rows"]
    alone = {"theta": 3, "rate_x": 2, "rate_y": 3}
    assert json.loads(simulate(grid=alone, n=30))["rows"] == whole[-4:]
    assert json.loads(simulate(grid=alone, n=30, rng=8))["rows"][0]["mean"] != whole[-4]["mean"]


def test_an_interrupted_study_resumes_without_redoing_a_batch(tmp_path, run_here):
    saved = tmp_path / "study.jsonl"
    with pytest.raises(KeyboardInterrupt):
        simulate(processes=1, checkpoint=saved, progress=interrupt_after(120))
    with saved.open("a") as file:
        file.write('[3,[{"duration":[40,')  # as if the process had been killed while writing
    resumed = simulate(processes=1, checkpoint=saved)
    assert simulate(processes=1, checkpoint=saved) == resumed
    assert len(run_here) == 8
    assert resumed == simulate(processes=1)


@pytest.mark.parametrize(
    "change", [{"rng": 8}, {"replicates": 41}, {"n": 10}, {"level": 0.9}, {"censoring": "time:1"}]
)
def test_a_checkpoint_refuses_another_study(tmp_path, change):
    saved = tmp_path / "study.jsonl"
    with pytest.raises(KeyboardInterrupt):
        simulate(processes=1, checkpoint=saved, progress=interrupt_after(1))
    before = saved.read_bytes()
    with pytest.raises(ValueError, match="another study"):
        simulate(checkpoint=saved, **change)
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("content", "message"),
    [("x,y\n1,2\n", "not a checkpoint"), ('{"kind":"symcopula study checkpoint","format":2}', "format 2")],
)
def test_other_files_are_not_overwritten(tmp_path, content, message):
    (saved := tmp_path / "precious").write_text(content)
    with pytest.raises(ValueError, match=message):
        simulate(checkpoint=saved)
    assert saved.read_text() == content


@pytest.fixture(scope="module")
def own_study():
    """A study of a user's own families, with several batches to a cell, and its results on one core."""
    cdf = "u*v*(1 + theta*(1-u)*(1-v))"
    copula = sc.define_copula("studied", cdf=cdf, parameters={"theta": "[-1, 1]"})
    margin = sc.define_margin("studied_life", cdf="1 - exp(-a*x**2)", parameters={"a": "(0, inf)"})
    study = {
        "model": sc.Model(copula, margin, "exponential"),
        "grid": {"theta": [-0.5, 0, 0.5], "a_x": [1, 2], "rate_y": 3},
        "n": 400,
        "replicates": 900,
        "censoring": "random:0.1",
    }
    return study, simulate(**study, processes=1)


@pytest.mark.sweep
def test_two_processes(own_study, eager_workers, run_here):
    study, expected = own_study
    # Holding this process back leaves batches for the other.
    assert simulate(**study, processes=2, progress=lambda *_: time.sleep(0.5)) == expected
    assert 0 < len(run_here) < 12


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A client of a scheduler on loopback, and its two worker processes, each with an empty cache."""
    with ExitStack() as stack:
        options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
        scheduler = stack.enter_context(
            LocalCluster(n_workers=0, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options)
        )
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--local-directory", str(tmp_path)]
        workers = []
        for name in "ab":
            with monkeypatch.context() as patch:
                patch.setenv("SYMCOPULA_CACHE", str(tmp_path / name))
                workers.append(stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)))
            stack.callback(workers[-1].kill)
        client = stack.enter_context(Client(scheduler, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield client, workers


@pytest.mark.sweep
def test_a_dask_cluster_even_with_a_worker_killed_midway(own_study, cluster, run_here, tmp_path):
    (study, expected), (client, workers) = own_study, cluster
    assert simulate(**study, scheduler=client.scheduler.address) == expected
    if study["model"].backend == "c":
        assert all(any((tmp_path / name).rglob("*.so")) for name in "ab")

    def kill_one(done, total):
        if done > total / 4:
            workers[0].kill()

    assert simulate(**study, scheduler=client, progress=kill_one) == expected
    assert [worker.poll() is None for worker in workers] == [False, True]
    assert not run_here

    with pytest.raises(ConnectionError, match="gave up"):
        simulate(
            **study,
            scheduler=client,
            progress=lambda *_: client.cancel([Future(key, client) for key in list(client.futures)]),
        )


@pytest.mark.sweep
def test_the_command_resumes_after_it_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMCOPULA_CACHE", str(tmp_path))
    words = "simulate gumbel exponential exponential theta=1.5,3 rate_x=2 rate_y=1,3 -n 10,30 --seed 7"
    command = [sys.executable, "-c", "from symcopula.cli.main import main; main()", *words.split()]
    command += ["--replicates", "4000", "--interval-method", "delta", "--json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            time.sleep(0.05)
            if any(file.read_text().count("\n") > 3 for file in tmp_path.glob("studies/*.jsonl")):
                process.kill()
    assert any(tmp_path.glob("studies/*.jsonl"))
    assert subprocess.check_output(command, text=True) == simulate(replicates=4000, processes=1)
    assert not any(tmp_path.glob("studies/*.jsonl"))
