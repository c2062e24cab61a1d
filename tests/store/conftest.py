import os
import shutil
import socket

import pytest
import trustme


@pytest.fixture
def dead_port():
    """Held, so that nothing else takes it, but refusing connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def tls(tmp_path):
    """The settings of a Redis that asks for client certificates, and the options of a URL that fits them."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(ca := tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own := tmp_path / "own.pem")
    settings = ("--tls-ca-cert-file", ca, "--tls-cert-file", own, "--tls-key-file", own, "--tls-replication", "yes")
    return settings, f"ssl_ca_certs={ca}&ssl_certfile={own}"


@pytest.fixture
def debian_redis():
    if (found := shutil.which("redis-server")) is None:
        reason = "redis-server is not on PATH; Debian's package of that name has it"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    return found


@pytest.fixture(params=["valkey", "debian"])
def binary(request):
    return None if request.param == "valkey" else request.getfixturevalue("debian_redis")
