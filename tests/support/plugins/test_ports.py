"""A port that a test has chosen is not taken by something else before its server starts."""

import socket
import subprocess
import sys

from tests.support.plugins.ports import free_port

LIST_PORTS = (
    "from tests.support.plugins.ports import free_port; print(*{free_port() for _ in range(500)})"
)


def test_no_other_process_is_given_our_ports(request):
    ours = {free_port() for _ in range(500)}
    listed = subprocess.check_output(
        [sys.executable, "-c", LIST_PORTS], cwd=request.config.rootpath
    )
    theirs = {int(each) for each in listed.split()}
    assert len(ours) > 100 and len(theirs) > 100 and not ours & theirs


def test_a_port_that_is_in_use_is_passed_over():
    port = free_port()
    with socket.create_server(("127.0.0.1", port)):
        assert port not in {free_port() for _ in range(500)}
