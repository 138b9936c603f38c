import threading

import spath_core as sp
from pages.shell.cache import Cache
from pages.shell.jobs import Job, JobQueue

PATIENCE = 30


def holding(started, release):
    def work(job):
        started.release()
        return release.wait(PATIENCE)

    return work


def test_no_more_jobs_work_at_once_than_there_are_places():
    queue, started, release = JobQueue(2), threading.Semaphore(0), threading.Event()
    jobs = [Job(holding(started, release), queue=queue) for _ in range(10)]
    assert started.acquire(timeout=PATIENCE) and started.acquire(timeout=PATIENCE)
    assert not started.acquire(timeout=0.3)
    assert jobs[0].running and "in line" not in jobs[0].status
    assert jobs[-1].status == "The server is busy: number 8 in line"
    release.set()
    assert all(job.wait(PATIENCE) and job.result for job in jobs)


def test_a_job_that_is_stopped_in_line_never_works():
    queue, started, release = JobQueue(1), threading.Semaphore(0), threading.Event()
    first, second = Job(holding(started, release), queue=queue), Job(lambda job: "worked", queue=queue)
    second.stop.set()
    assert second.wait(PATIENCE) and second.result is None and first.running
    release.set()


def test_a_resting_job_gives_its_place_to_the_next():
    queue = JobQueue(1)
    resting, other = Job(lambda job: job.pause(PATIENCE), queue=queue), Job(lambda job: "worked", queue=queue)
    assert other.wait(PATIENCE / 2) and resting.running
    resting.stop.set()
    assert resting.wait(PATIENCE / 2)


def test_a_failure_becomes_a_message_and_frees_its_place():
    queue = JobQueue(1)
    refused, broken = Job(lambda job: sp.Gamma(mass=-1), queue=queue), Job(lambda job: 1 / 0, queue=queue)
    assert refused.wait(PATIENCE) and broken.wait(PATIENCE)
    assert refused.error.startswith("mass must be")
    assert "a fault in spath" in broken.error


def test_memory_recomputes_only_what_it_has_dropped():
    remember, computed = Cache(), []
    for inputs in "abacab":
        assert (
            remember("x", inputs, lambda inputs=inputs: computed.append(inputs) or inputs, keep=2) == inputs
        )
    assert computed == list("abcb")
