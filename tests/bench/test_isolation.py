"""`isolated` forks, and pytest's workers have threads, so each case runs in a process of its own."""

import subprocess
import sys

START = "import os, signal, subprocess, time\nfrom dynprobit.bench.running.isolation import *\n"


def printed(code):
    """This returns only once every process that shares the output has ended."""
    done = subprocess.run([sys.executable, "-c", START + code], capture_output=True, text=True, timeout=100)
    return done.stdout.splitlines()


def test_isolated_code_may_hang_or_crash():
    code = """
def slow():
    yield 1
    time.sleep(1000)
for produce in (slow, lambda: [1 / 0]):
    try:
        for item in isolated(produce, 0.5, start_up=60):
            print(item, flush=True)
    except (TimeoutError, ChildFailure) as error:
        print(type(error).__name__, error, flush=True)
"""
    assert printed(code) == [
        "1",
        "TimeoutError it ran past the time limit of 0.5 s",
        "ChildFailure ZeroDivisionError: division by zero",
    ]


def test_a_killed_job_takes_with_it_whatever_its_method_started():
    code = """
def spawns():
    subprocess.Popen(["sleep", "200"])
    yield "started"
    time.sleep(200)
for item in isolated(spawns, 1000):
    print(item, flush=True)
    os.kill(os.getpid(), signal.SIGKILL)
"""
    assert printed(code) == ["started"]
