"""Every name resolves through a stub to the one loopback server that the test starts."""

import socket
import ssl
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from peergrade.lti import outbound
from peergrade.lti.errors import CallFailed, Throttled, Unavailable
from peergrade.lti.services import Connector


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.seen.append((self.command, self.path, self.headers))
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, headers, chunks = self.server.replies.get(self.path, (200, {}, [b"{}"]))
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(OSError):
            for chunk in chunks:
                self.wfile.write(chunk)
                time.sleep(0.02 * (len(chunks) > 1))

    def do_POST(self):
        self.do_GET()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, settings):
    monkeypatch.setattr(outbound, "resolve", lambda host, port: ["127.0.0.1"])
    settings.LTI_PRIVATE_HOSTS = ["campus.test"]
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.seen, server.replies = [], {}
        server.url = lambda host="campus.test", path="/", scheme="http": f"{scheme}://{host}:{server.server_port}{path}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def session():
    with outbound.Session() as session:
        yield session


def test_only_global_addresses_are_public():
    # These are only classified. Nothing connects to them.
    private = "127.0.0.1 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.0.1 100.64.0.1 224.0.0.1 240.0.0.1"
    private += " :: ::1 fe80::1 fec0::1 fd00::1 ff02::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1:: ::10.0.0.1"
    assert [address for address in private.split() if outbound.is_public(address)] == []
    assert all(map(outbound.is_public, ["100.128.0.1", "2600::1", "::ffff:100.128.0.1", "64:ff9b::6480:1"]))


def test_an_allowed_private_host_is_reached_under_our_name(server, session):
    assert session.get(server.url()).json() == {}
    assert server.seen[0][2]["User-Agent"].startswith("peergrade/")


@pytest.mark.parametrize(
    ("host", "scheme", "cause"),
    [
        ("lms.test", "https", "not a public address"),
        ("127.0.0.1", "https", "not a public address"),
        ("campus.test@lms.test", "https", "not a public address"),
        ("lms.test", "http", "not an HTTPS address"),
        ("campus.test.lms.test", "http", "not an HTTPS address"),
        ("campus.test", "ftp", "not an HTTPS address"),
    ],
)
def test_anything_else_is_refused_directly_and_by_redirect(server, session, host, scheme, cause):
    target = server.url(host, "/inside", scheme)
    server.replies["/"] = (302, {"Location": target}, [])
    for url in (target, server.url()):
        with pytest.raises(CallFailed, match=cause):
            session.get(url)
    assert [path for _, path, _ in server.seen] == ["/"]


def test_the_next_address_is_tried_when_one_is_down(server, session, monkeypatch):
    with socket.socket() as down:
        try:
            down.bind(("127.0.0.2", server.server_port))  # Bound but not listening, so it refuses.
        except OSError:
            pytest.skip("this system has only one loopback address")
        monkeypatch.setattr(outbound, "resolve", lambda host, port: ["127.0.0.2", "127.0.0.1"])
        # The server closes each connection, so the second request connects again.
        assert [session.get(server.url()).ok for _ in range(2)] == [True, True]
        assert {headers["Host"] for _, _, headers in server.seen} == {f"campus.test:{server.server_port}"}
        monkeypatch.setattr(outbound, "resolve", lambda host, port: ["127.0.0.2"])
        with pytest.raises(Unavailable, match="could not be reached"):
            session.get(server.url())


def test_a_host_can_be_allowed_on_one_port_only(server, session, settings):
    settings.LTI_PRIVATE_HOSTS = [f"campus.test:{server.server_port + 1}"]
    with pytest.raises(CallFailed, match="LTI_PRIVATE_HOSTS"):
        session.get(server.url())
    settings.LTI_PRIVATE_HOSTS = [f"campus.test:{server.server_port}"]
    assert session.get(server.url()).ok


def test_https_dials_the_checked_address_and_verifies_the_name(server, monkeypatch, tmp_path):
    key, name, now = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=t"), datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(days=1), now + timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("lms.test")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, bundle = serialization.Encoding.PEM, tmp_path / "lms.pem"
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    bundle.write_bytes(certificate.public_bytes(pem) + private)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(bundle)
    accept = server.get_request
    server.get_request = lambda: (context.wrap_socket((client := accept())[0], server_side=True), client[1])
    monkeypatch.setattr(outbound, "is_public", lambda address: True)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(bundle))
    with outbound.Session() as session:
        assert session.get(server.url("lms.test", scheme="https")).ok
        with pytest.raises(Unavailable, match="certificate"):
            session.get(server.url("other.test", scheme="https"))


def test_a_trickling_oversized_or_circular_reply_ends(server, session, settings, monkeypatch):
    server.replies = {
        "/slow": (200, {}, [b" "] * 200),
        "/big": (200, {}, [b" " * 2000]),
        "/": (302, {"Location": "/"}, []),
    }
    monkeypatch.setattr(outbound, "MAX_BYTES", 1000)
    for path, cause in [("/big", "too large"), ("/", "without end")]:
        with pytest.raises(CallFailed, match=cause):
            session.get(server.url(path=path))
    settings.LTI_TIMEOUT_SECONDS = 0.2
    with pytest.raises(Unavailable, match="in time"):
        session.get(server.url(path="/slow"))


@pytest.mark.parametrize("reply", [(302, {"Location": "/login"}, []), (200, {}, [b"<!DOCTYPE html><p>Sign in"])])
def test_a_login_page_does_not_pass_for_a_saved_score(server, session, reply):
    server.replies["/"] = reply
    with pytest.raises(CallFailed):
        Connector(session, "token").make_service_request([], server.url(), is_post=True, data="{}")


def test_retry_after_is_heard(server, session):
    server.replies["/"] = (429, {"Retry-After": "120"}, [])
    with pytest.raises(Throttled) as caught:
        Connector(session, "token").make_service_request([], server.url())
    assert caught.value.seconds == 120


def test_the_token_never_follows_a_link_or_redirect_to_another_host(server, session, settings):
    settings.LTI_PRIVATE_HOSTS = ["campus.test", "other.test"]
    elsewhere = server.url("other.test", "/there")
    server.replies = {
        "/": (200, {"Link": f'<{elsewhere}>; rel="next"'}, [b"{}"]),
        "/moved": (302, {"Location": elsewhere}, []),
        "/loop": (200, {"Link": '</loop>; rel="next"'}, [b"{}"]),
    }
    connector = Connector(session, "token")
    for path, cause in [("/", "another host"), ("/loop", "never end")]:
        with pytest.raises(CallFailed, match=cause):
            list(connector.pages(server.url(path=path), "application/json"))
    list(connector.pages(server.url(path="/moved"), "application/json"))
    assert [headers["Authorization"] for _, path, headers in server.seen if path == "/there"] == [None]
