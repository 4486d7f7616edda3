"""Which robot a tool on the laptop is to talk to."""

import os

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace

from uavugv_planner.model.errors import InputError

DISCOVERY_S = 2.0  # how long other nodes get to show themselves, when none is named


def checked_namespace(given: str) -> str:
    """With a slash in front and none behind, so the root is empty."""
    namespace = f"/{given.strip('/')}"
    try:
        validate_namespace(namespace)
    except InvalidNamespaceException:
        raise InputError(f"--namespace {given!r} is not a valid ROS namespace") from None
    return namespace.rstrip("/")


def namespaces_publishing(node: Node, topic: str) -> list[str]:
    names = (name for name, _ in node.get_topic_names_and_types() if name.endswith(f"/{topic}"))
    return sorted(name.removesuffix(f"/{topic}") for name in names if node.count_publishers(name))


def has_planner(node: Node, namespace: str) -> bool:
    """Also while it warms up, and does not offer its service yet."""
    return bool(node.count_publishers(f"{namespace}/planned_mission"))


def several(namespaces: list[str]) -> str:
    return f"several robots answer ({', '.join(name or '/' for name in namespaces)}); choose one with --namespace"


def on_this_domain() -> str:
    return f"on ROS_DOMAIN_ID {os.environ.get('ROS_DOMAIN_ID', '0')}"
