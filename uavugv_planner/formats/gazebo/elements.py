"""Builds the XML of SDF and URDF files."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

Colour = tuple[float, float, float, float]


def add(parent: Element, tag: str, attributes: dict[str, str] | None = None, /, **children: object) -> Element:
    """A new child of `parent`. Each keyword becomes a child of it in turn; a tuple is written with spaces."""
    element = ElementTree.SubElement(parent, tag, attributes or {})
    for name, value in children.items():
        ElementTree.SubElement(element, name).text = words(value)
    return element


def add_system(parent: Element, file_stem: str, name: str, /, **settings: object) -> Element:
    names = {"filename": f"gz-sim-{file_stem}-system", "name": f"gz::sim::systems::{name}"}
    return add(parent, "plugin", names, **settings)


def add_visual(link: Element, pose: tuple[float, ...], colour: Colour, shape: str, **size: object) -> None:
    visual = add(link, "visual", {"name": f"visual_{len(link)}"}, pose=pose, transparency=1 - colour[3])
    add(add(visual, "geometry"), shape, **size)
    add(visual, "material", ambient=colour, diffuse=colour)


def add_collision(link: Element, pose: tuple[float, ...], shape: str, **size: object) -> Element:
    collision = add(link, "collision", {"name": f"collision_{len(link)}"}, pose=pose)
    add(add(collision, "geometry"), shape, **size)
    return collision


def words(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(words, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def dump(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
