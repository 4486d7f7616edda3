import re

from support.cli import uavugv


def test_it_says_what_it_does_and_how_long_that_took():
    status, out, _ = uavugv("warm-up")
    assert status == 0
    assert re.fullmatch(r"Compiling the planner.*\nThe planner is ready\. That took \d+\.\d s\.\n", out)
