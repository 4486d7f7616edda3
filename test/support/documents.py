"""Compares documents of JSON or YAML."""


def leaves(value, path=""):
    """Each value that has no parts, with its path."""
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(child, f"{path}/{key}")
    else:
        yield path, value
