"""Real processes, killed at bad moments."""

import json
import os
import subprocess
import sys

import httpx
import psutil

from hazardline.pipelines.registry.store import Registry
from support.exports import export_at, write_study
from support.served import empty_registry
from support.server import HAZARDLINE, running_server, wait_for

REQUEST = {"times": [8], "conditions": {"road": "wet", "load": 80}}


def start(home, *arguments, **variables):
    environment = os.environ | {"HAZARDLINE_HOME": str(home)} | variables
    return subprocess.Popen([HAZARDLINE, *arguments], env=environment, stdout=subprocess.PIPE)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def scheduler_of(server):
    children = psutil.Process(server.process.pid).children()
    living = (child for child in children if not has_ended(child))
    return next((child for child in living if "hazardline.service.scheduler" in child.cmdline()), None)


def test_two_first_starts_do_not_collide_even_after_one_that_was_killed(tmp_path):
    home, scratch = tmp_path / "home", tmp_path / "scratch"
    scratch.mkdir()
    with start(home, "models", TMPDIR=str(scratch)) as killed:
        wait_for(lambda: any(path.stat().st_size for path in tmp_path.glob("**/*.db")), "the first tables")
        killed.kill()
    with start(home, "models", "--json") as one, start(home, "studies", "--json") as other:
        assert (json.load(one.stdout), json.load(other.stdout)) == ({"models": []}, {"studies": []})


def test_a_killed_run_is_taken_up_by_the_schedule_and_its_champions_are_served(tmp_path):
    studies, registry = tmp_path / "studies", empty_registry(tmp_path)
    study = write_study(studies, "trucks", export_at(1500), schedule="* * * * * *")
    # It stops once its MLflow run is half written, while it holds every lock.
    dies_in_the_registry = (
        "import os, sys, mlflow; from hazardline.service.cli.app import main; "
        "mlflow.MlflowClient.log_artifacts = lambda *_: os.kill(os.getpid(), 9); main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", dies_in_the_registry, "retrain", study]
    assert subprocess.run(command, env=os.environ | {"HAZARDLINE_HOME": str(tmp_path)}).returncode == -9
    assert Registry(tmp_path).aliases() == {}

    with (
        running_server(tmp_path, "--studies", studies, env={"HAZARDLINE_POLL_SECONDS": "0.3"}) as server,
        httpx.Client(base_url=server.url, trust_env=False, timeout=60) as client,
    ):

        def served():
            return (
                client.post("/v1/models/trucks/predict", json=REQUEST).json().get("model", {}).get("version")
            )

        first = wait_for(lambda: scheduler_of(server), "the scheduler")
        first.kill()
        wait_for(lambda: served() == 1, "the first champion")
        scheduler = scheduler_of(server)
        assert scheduler.pid != first.pid
        assert scheduler.nice() > psutil.Process().nice()

        export_at(2500).to_csv(studies / "next", index=False)
        (studies / "next").replace(studies / "trucks.csv")
        wait_for(lambda: {1: False, 2: True}[served()], "the new champion, with no request lost")
        [status] = client.get("/v1/studies").json()["studies"]
        assert status["last"]["status"] in ("promoted", "unchanged")
        assert status["next_run"] is not None
        assert len(registry.versions("trucks")) == 2

        family = [scheduler, *scheduler.children()]
        server.process.kill()
        wait_for(lambda: all(map(has_ended, family)), "the scheduler to end with the server", 30)
