"""Against a real Redis on loopback, whose certificate is for `localhost` and is signed by itself."""

import socket
import subprocess
from shutil import which

import pytest
from celery import Celery
from django.core.exceptions import ImproperlyConfigured
from kombu.exceptions import OperationalError
from redis import RedisError

from peergrade.jobs.redis_client import impatient_client
from peergrade.settings import redis_url
from tests.support.stack import free_port, wait_for


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    if not (which("redis-server") and which("openssl")):
        pytest.skip("redis-server or openssl is not installed")
    folder, port = tmp_path_factory.mktemp("redis"), free_port()
    sign = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out ca.pem"
    names = "-subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run(f"{sign} {names}".split(), cwd=folder, check=True, capture_output=True)
    serve = f"redis-server --bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no"
    files = "--tls-cert-file ca.pem --tls-key-file key.pem"
    with subprocess.Popen(f"{serve} {files}".split(), cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: _listens(port))
            yield {"port": port, "ca": folder / "ca.pem"}
        finally:
            process.kill()


def through_celery(url):
    with Celery(broker=url, set_as_current=False, fixups=[]).connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)


def through_our_client(url):
    with impatient_client(url, 10) as client:
        client.ping()


@pytest.mark.services
@pytest.mark.parametrize("connect", [through_celery, through_our_client])
def test_the_certificate_and_its_name_are_checked_unless_the_operator_says_not(server, connect):
    for trusted in ("localhost:{port}/0?ssl_ca_certs={ca}", "127.0.0.1:{port}/0?ssl_cert_reqs=CERT_NONE"):
        connect(redis_url.checked("rediss://" + trusted.format(**server)))
    for doubtful in ("localhost:{port}/0", "127.0.0.1:{port}/0?ssl_ca_certs={ca}"):
        with pytest.raises((OperationalError, RedisError), match="certificate verify failed"):
            connect(redis_url.checked("rediss://" + doubtful.format(**server)))


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("localhost:6379", "must look like"),
        ("rediss://localhost/0?ssl_cert_reqs=requierd", "ssl_cert_reqs"),
        ("rediss://localhost/0?ssl_ca_certs=missing.pem", "no such file"),
    ],
)
def test_an_address_that_could_not_work_is_refused_with_its_cause(url, cause):
    with pytest.raises(ImproperlyConfigured, match=cause):
        redis_url.checked(url)
