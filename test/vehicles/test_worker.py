import threading
import time

import pytest

from uavugv_planner.vehicles.px4.worker import Job, Worker


class Clock:
    t_s = 0.0

    def __call__(self):
        return self.t_s


def wait(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.002)


def ending(job):
    wait(lambda: job.outcome()[0] != "pending")
    return job.outcome()


def job_of(act=lambda _: None, clock=None, allowed_s=100.0):
    return Job(act, clock or Clock(), allowed_s)


@pytest.fixture
def chores():
    return []


@pytest.fixture
def worker(chores):
    worker = Worker("tests", lambda: chores[0] if chores else None, stuck_s=0.01)
    yield worker
    worker.close()
    assert worker.join(60)


def test_an_exception_fails_its_job_with_the_reason_and_the_next_job_runs(worker):
    broken, sound = worker.submit(job_of(lambda _: {}["lat"])), worker.submit(job_of())
    assert (ending(broken), ending(sound), worker.problem) == (("failed", "KeyError: 'lat'"), ("done", ""), "")


def test_jobs_fail_at_their_deadline_while_the_worker_is_held_up_and_do_not_run_later(worker):
    clock, begun, released, ran = Clock(), threading.Event(), threading.Event(), []
    slow = worker.submit(job_of(lambda _: (begun.set(), released.wait()), clock))
    queued = worker.submit(job_of(ran.append, clock))
    wait(begun.is_set)
    clock.t_s = 101.0
    assert slow.outcome() == ("failed", "no answer within 100 s")
    released.set()
    ending(worker.submit(job_of()))
    assert (slow.outcome()[0], queued.outcome()[0], ran) == ("failed", "failed", [])


def test_a_stuck_worker_says_so_until_it_is_free(worker):
    released = threading.Event()
    worker.submit(job_of(lambda _: released.wait(), allowed_s=1.0))
    wait(lambda: "stuck" in worker.problem)
    released.set()
    wait(lambda: not worker.problem)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_dead_worker_says_so(worker):
    def leave(_):
        raise SystemExit

    worker.submit(job_of(leave))
    wait(lambda: "has ended" in worker.problem)


def test_a_chore_gives_way_to_a_job_and_one_that_breaks_is_a_problem(worker, chores):
    begun = threading.Event()
    chores.append(endless := job_of(lambda job: (begun.set(), job.wait(1000))))
    wait(begun.is_set)
    assert (ending(worker.submit(job_of())), endless.outcome()[0]) == (("done", ""), "failed")
    worker.close()
    broken = Worker("tests", lambda: job_of(lambda _: 1 / 0))
    wait(lambda: "ZeroDivisionError" in broken.problem)
    broken.close()
