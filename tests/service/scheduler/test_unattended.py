"""Real processes, killed at bad moments."""

import json
import os
import subprocess
import sys

import httpx
import psutil

from support.exports import export_at, write_study
from support.served import empty_registry
from support.server import HAZARDLINE, child_with, running_server, wait_for

REQUEST = {"times": [8], "conditions": {"road": "wet", "load": 80}}


def start(home, *arguments):
    environment = os.environ | {"HAZARDLINE_HOME": str(home)}
    return subprocess.Popen([HAZARDLINE, *arguments], env=environment, stdout=subprocess.PIPE)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def scheduler_of(server):
    return child_with("hazardline.service.scheduler", server.process.pid)


def dying_at(sabotage, home, *arguments):
    """Runs a command, which `sabotage` makes call `die` at a chosen moment."""
    program = (
        "import os, sys; from hazardline.service.cli.app import main; "
        f"die = lambda *_, **__: os.kill(os.getpid(), 9); {sabotage}; main(sys.argv[1:])"
    )
    environment = os.environ | {"HAZARDLINE_HOME": str(home), "TMPDIR": str(home.parent)}
    assert subprocess.run([sys.executable, "-c", program, *arguments], env=environment).returncode == -9


def test_two_first_starts_do_not_collide_even_after_one_that_was_killed(tmp_path):
    home = tmp_path / "home"
    # A migration has made its table, and has not yet been recorded as done.
    mid_migration = "make = op.create_table; op.create_table = lambda *a, **k: die(make(*a, **k))"
    dying_at(f"from alembic import op; {mid_migration}", home, "models")
    assert any(path.stat().st_size for path in tmp_path.glob("**/*.db")), "It died before its first tables."
    with start(home, "models", "--json") as one, start(home, "studies", "--json") as other:
        assert (json.load(one.stdout), json.load(other.stdout)) == ({"models": []}, {"studies": []})


def test_a_killed_run_is_taken_up_by_the_schedule_and_its_champions_are_served(tmp_path):
    home, studies = tmp_path / "home", tmp_path / "studies"
    home.mkdir()
    registry = empty_registry(home)
    study = write_study(studies, "trucks", export_at(1500), schedule="* * * * * *")
    # It stops once its MLflow run is half written, while it holds every lock.
    dying_at("import mlflow; mlflow.MlflowClient.log_artifacts = die", home, "retrain", study)
    assert registry.aliases() == {}

    with (
        running_server(home, "--studies", studies, env={"HAZARDLINE_POLL_SECONDS": "0.3"}) as server,
        httpx.Client(base_url=server.url, trust_env=False, timeout=60) as client,
    ):

        def served():
            return (
                client.post("/v1/models/trucks/predict", json=REQUEST).json().get("model", {}).get("version")
            )

        def study_status():
            [status] = client.get("/v1/studies").json()["studies"]
            return status

        first = wait_for(lambda: scheduler_of(server), "the scheduler")
        first.kill()
        scheduler = wait_for(lambda: (found := scheduler_of(server)) != first and found, "its successor")
        wait_for(lambda: served() == 1, "the first champion")
        wait_for(lambda: scheduler.nice() == min(os.nice(0) + 10, 19), "its priority to be lowered")

        export_at(2500).to_csv(studies / "next", index=False)
        (studies / "next").replace(studies / "trucks.csv")
        wait_for(lambda: {1: False, 2: True}[served()], "the new champion, with no request lost")
        wait_for(lambda: (study_status()["last"] or {}).get("version") == 2, "the pass to be recorded")
        status = study_status()
        assert status["last"]["status"] in ("promoted", "unchanged")
        assert status["next_run"] is not None
        assert len(registry.versions("trucks")) == 2

        family = [scheduler, *scheduler.children()]
        server.process.kill()
        wait_for(lambda: all(map(has_ended, family)), "the scheduler to end with the server")
