"""Runs `uavugv` in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest

from uavugv_planner.cli.app import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


def uavugv(*arguments, encoding="utf-8"):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return Run(ended.value.code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
