import os
import shutil
import socket

import pytest


@pytest.fixture
def dead_port():
    """Held, so that nothing else takes it, but refusing connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def debian_redis():
    if (found := shutil.which("redis-server")) is None:
        reason = "redis-server is not on PATH; Debian's package of that name has it"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    return found


@pytest.fixture(params=["valkey", "debian"])
def binary(request):
    return None if request.param == "valkey" else request.getfixturevalue("debian_redis")
