"""The tests run side by side: each worker takes whole files, and has a ROS domain of its own."""

import os

import pytest

MOST_WORKERS = 8
DOMAINS = range(30, 90)
# Whatever begins last decides when the run ends.
SLOWEST_FIRST = (
    "ros/test_executive_node.py",
    "ros/test_console.py",
    "execution/",
    "ros/test_executive_guards.py",
    "planning/",
    "ros/",
    "vehicles/",
    "simulation/",
    "formats/",
    "test_",
)


def pytest_configure(config):
    """A namespace would not do: /clock is outside it, and some tests look for the only robot on the network."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    first = int(os.environ.setdefault("ROS_DOMAIN_ID", str(DOMAINS[os.getpid() % len(DOMAINS)])))
    if worker := getattr(config, "workerinput", None):
        os.environ["ROS_DOMAIN_ID"] = str(DOMAINS[(first + int(worker["workerid"].removeprefix("gw"))) % len(DOMAINS)])


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """One more than there are cores, since the ROS tests often wait. Workers cannot print, so -s takes none."""
    if config.getoption("capture") == "no":
        return 0
    return min(len(os.sched_getaffinity(0)) + 1, MOST_WORKERS)


def pytest_collection_modifyitems(items):
    def rank(item):
        name = item.nodeid.removeprefix("test/")
        return next((at for at, start in enumerate(SLOWEST_FIRST) if name.startswith(start)), len(SLOWEST_FIRST))

    items.sort(key=rank)
