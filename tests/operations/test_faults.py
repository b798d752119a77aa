"""Each role in a process of its own, on services of this module's own, with one thing broken at a time."""

import json
import signal
import subprocess
import time

import httpx
import pytest

from accounts.infra.times import iso
from tests.api import Api, ago, ecg_batches, until
from tests.live_server import free_port
from tests.operations.services import installation, production
from tests.operations.traffic import Scene, problems, wait_for

CRASHING = """
import ctypes
from analytics.dsp import Analyser
from monitoring.cli.main import main
push = Analyser.push_in_steps
Analyser.push_in_steps = lambda self, signals, *start: (
    ctypes.string_at(0) if any(s.name == "fatal" for s in signals) else push(self, signals, *start)
)
main()
"""


class Cluster:
    def __init__(self, server, postgres, redis):
        self.server, self.postgres, self.redis, self.roles = server, postgres, redis, {}
        self.hospital = server.hospital()
        for role in ("worker", "jobs", "timer"):
            self.start(role)
        server.start("serve", "--role", "web")

    def start(self, name, *words, command=None):
        command = command or [*self.server.command, "serve", "--role", name.split()[0], *words]
        with (self.server.folder / "server.log").open("ab") as log:
            self.roles[name] = subprocess.Popen(command, env=self.server.env, stdout=log, stderr=log)

    def stop(self, name, how=signal.SIGKILL):
        self.roles[name].send_signal(how)
        return self.roles.pop(name).wait(30)

    def board(self):
        return self.server.socket(self.hospital.token)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with production() as services, installation(tmp_path_factory.mktemp("cluster"), services) as server:
        made = Cluster(server, *services)
        yield made
        for name in list(made.roles):
            made.stop(name)


@pytest.fixture
def scene(cluster):
    scene = Scene(cluster.hospital)
    scene.send(3)
    return scene


def test_a_killed_web_server_loses_nothing(cluster, scene):
    cluster.server.kill()
    assert scene.offer() is None
    cluster.server.start("serve", "--role", "web")
    scene.finish()
    with cluster.board() as live:
        assert scene.is_on(json.loads(live.recv(30)))


def test_the_timer_stands_in_for_a_killed_worker_and_boards_say_when_both_are_gone(cluster, scene):
    with cluster.board() as live:
        cluster.stop("worker")
        scene.finish()
        wait_for(live, scene.is_on)
        cluster.stop("timer")
        second = Scene(cluster.hospital)
        second.send()
        wait_for(live, lambda frame: "Analysis is" in problems(frame))
        for role in ("worker", "timer"):
            cluster.start(role)
        second.finish()
        wait_for(live, lambda frame: frame["type"] == "heartbeat" and "Analysis is" not in problems(frame))


def test_the_timer_takes_the_backlog_of_a_killed_jobs_process(cluster, scene):
    scene.finish()
    cluster.stop("jobs")
    scene.patient.upload(ecg_batches(ago(3600), [60] * 30))
    until(lambda: len(scene.patient.values(end=iso(ago(3000)))) == 30)
    cluster.start("jobs")


def test_postgresql_crashes_and_comes_back(cluster, scene):
    with cluster.board() as live:
        live.recv(30)
        cluster.postgres.stop()
        try:
            assert (scene.offer(), cluster.server.http.get("/readyz").status_code) == (503, 503)
            wait_for(live, lambda frame: "database cannot be reached" in problems(frame))
        finally:
            cluster.postgres.start()
        scene.finish()
        wait_for(live, scene.is_on)
        wait_for(live, lambda frame: frame["type"] == "heartbeat" and not problems(frame))


def test_redis_is_wiped(cluster, scene):
    with cluster.board() as live:
        live.recv(30)
        cluster.redis.client.flushall()
        scene.finish()
        wait_for(live, scene.is_on)


def test_redis_is_away_for_a_minute(cluster, scene):
    with cluster.board() as live:
        live.recv(30)
        back_at = time.monotonic() + 60
        cluster.redis.stop()
        try:
            scene.finish()
            wait_for(live, scene.is_on)
            wait_for(live, lambda frame: "Redis" in problems(frame))
            time.sleep(max(back_at - time.monotonic(), 0))
        finally:
            cluster.redis.start()
        wait_for(live, lambda frame: frame["type"] == "heartbeat" and not problems(frame))
        after = Scene(cluster.hospital)
        after.finish()
        assert wait_for(live, after.is_on)["type"] == "events"


def test_two_of_each_role_give_the_results_of_one_and_stop_gracefully(cluster):
    start, rates = ago(400), [72] * 10 + [48] * 10 + [90] * 10

    def play(webs):
        patients = [cluster.hospital.enrol() for _ in range(6)]
        rules = [patient.rule("<", 55, 20) for patient in patients]
        for index, batch in enumerate(ecg_batches(start, rates)):
            for patient in patients:
                # Every batch goes to each web server, as a retry would.
                for http in webs[index % 2 :] + webs[: index % 2]:
                    Api(http, patient.phone.token).post("ingest/batches/", batches=[batch])
        until(lambda: all(len(patient.values()) == len(rates) for patient in patients))
        return [
            ([row["value"] for row in patient.values()], [(a["onset"], a["cleared_at"]) for a in patient.alarms(rule)])
            for patient, rule in zip(patients, rules, strict=True)
        ]

    def notes():
        return set(cluster.server.folder.glob("data/workers/*.note"))

    alone, port, before = play([cluster.server.http]), free_port(), notes()
    cluster.start("web 2", "--port", str(port))
    for name in ("worker 2", "timer 2"):
        cluster.start(name)
    until(lambda: f":{port}/" in cluster.server.log)
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as second:
        # A worker writes its note on its first task.
        until(lambda: Scene(cluster.hospital).send(1) or notes() - before)
        assert play([cluster.server.http, second]) == alone
    assert len(alone[0][1]) == 1
    assert [cluster.stop(name, signal.SIGTERM) for name in ("web 2", "worker 2", "timer 2")] == [0, 0, 0]


def test_a_batch_that_kills_the_analyser_is_set_aside(cluster, scene):
    def restart():
        for role in ("worker", "timer"):
            cluster.stop(role)
            cluster.start(role, command=[cluster.server.command[0], "-c", CRASHING, "serve", "--role", role])

    restart()
    [fatal] = ecg_batches(ago(20), [70])
    fatal["channels"][0]["name"] = "fatal"
    cluster.hospital.enrol().upload([fatal])
    until(lambda: -signal.SIGSEGV in (process.poll() for process in cluster.roles.values()))
    restart()
    scene.finish()
    with cluster.board() as live:
        assert "1 batches could not be analysed" in problems(json.loads(live.recv(30)))
