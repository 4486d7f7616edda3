"""A rover and a laptop, each in a network namespace, with nothing but one cable between them.

test_executive_node.py runs this inside the rover's namespace.
"""

import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import rclpy
from rclpy.action import ActionClient
from support.ros_graph import PATIENCE_S, Rehearsal, open_graph
from uavugv_planner.action import ExecuteMission

ROVER, LAPTOP = "10.77.0.1", "10.77.0.2"


def ip(words, prefix=()):
    subprocess.run([*prefix, "ip", *words.split()], check=True)


def rover(folder):
    # Shared memory would cross between the namespaces, past the cable.
    os.environ.update(FASTDDS_BUILTIN_TRANSPORTS="UDPv4", ROS_STATIC_PEERS=f"{ROVER};{LAPTOP}", ROS_LOCALHOST_ONLY="0")
    os.environ["PATH"] += ":/usr/sbin"
    with ExitStack() as stack:

        def background(*command):
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            stack.callback(process.kill)
            return process

        host = background("unshare", "--net", "sh", "-c", f"echo; exec sleep {2 * PATIENCE_S}")
        host.stdout.readline()
        on_laptop = ["nsenter", f"--net=/proc/{host.pid}/ns/net"]
        ip(f"link add rover type veth peer name laptop netns {host.pid}")
        for name, address, prefix in (("rover", ROVER, ()), ("laptop", LAPTOP, on_laptop)):
            for words in ("link set lo up", f"address add {address}/24 dev {name}", f"link set {name} up"):
                ip(words, prefix)

        graph = stack.enter_context(open_graph(Path(folder)))
        graph.start("planner_node")
        run = Rehearsal(graph)
        other_mission = Path(folder, "laptop.yaml")
        other_mission.write_text(run.mission_file.read_text().replace("two lawns", "from the laptop"))
        call = ["uavugv", "call", other_mission, "-o", Path(folder, "laptop"), "--iterations", "50", "--wait", "200"]
        subprocess.run([*on_laptop, *call], check=True)
        client = background(*on_laptop, sys.executable, "-m", "ros.two_hosts", "laptop", graph.namespace)
        graph.wait(lambda: run.status.phase == "ferry")
        ip("link set laptop down", on_laptop)
        assert run.truth.surveyed == []
        graph.wait(lambda: run.status.phase == "ended")
        run.assert_home_having_surveyed("east", "north")
        assert "started 'from the laptop'" in run.executive.log.read_text()
        assert client.poll() is None, "the result reached the laptop, so the link was not cut"


def laptop(namespace):
    rclpy.init()
    node = rclpy.create_node("laptop", namespace=namespace)
    client = ActionClient(node, ExecuteMission, "execute_mission")
    client.wait_for_server()
    for _ in range(PATIENCE_S):
        accepted = client.send_goal_async(ExecuteMission.Goal(), lambda _: None)
        rclpy.spin_until_future_complete(node, accepted)
        finished = accepted.result().get_result_async()
        rclpy.spin_until_future_complete(node, finished)
        if finished.result().result.error_code != ExecuteMission.Result.REFUSED:
            return
        time.sleep(1)


if __name__ == "__main__":
    {"rover": rover, "laptop": laptop}[sys.argv[1]](sys.argv[2])
