import pytest
from support.ros_graph import SMALL_MISSION, open_graph

from uavugv_planner.planning.planner import warm_up


@pytest.fixture(scope="session", autouse=True)
def _compiled_once():
    """Otherwise nodes that start together would each compile the planner."""
    warm_up()


@pytest.fixture
def graph(tmp_path):
    with open_graph(tmp_path) as graph:
        yield graph


@pytest.fixture(scope="session")
def mission_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("mission") / "mission.yaml"
    path.write_text(SMALL_MISSION)
    return path
