"""The production settings, through the commands of compose.yaml."""

import json
import re
import secrets
import shlex
import subprocess

import pytest
import requests
from django.core.exceptions import ImproperlyConfigured

from peergrade.settings import services
from tests.support.stack import COMPOSE, ROOT, Stack, bare_environment, command_of, free_port

SITE = "peergrade.example.edu"


def run(command, folder, **variables):
    usual = {"SECRET_KEY": secrets.token_urlsafe(50), "PUBLIC_URL": f"https://{SITE}", "DATA_DIR": folder}
    command = [word.replace("0.0.0.0:8000", f"127.0.0.1:{free_port()}") for word in command]
    environment = bare_environment(**usual | variables)
    return subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True, timeout=100)


def test_the_image_and_the_compose_file_run_what_these_tests_run():
    assert set(COMPOSE) == {"migrate", "web", "worker", "beat", "postgres", "redis"}
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert json.loads(re.search(r"^CMD (.*)", dockerfile, re.M)[1]) == shlex.split(COMPOSE["web"]["command"])
    copied = [name for line in re.findall(r"^COPY ([^-].*) \S+$", dockerfile, re.M) for name in line.split()]
    assert sorted(copied) == sorted(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in copied)


@pytest.mark.parametrize(
    ("service", "variable", "value"),
    [
        ("web", "SECRET_KEY", ""),
        ("worker", "PUBLIC_URL", ""),
        ("beat", "SECRET_KEY", ""),
        ("worker", "REDIS_URL", ""),
        ("beat", "REDIS_URL", ""),
        ("migrate", "RETENTION_DAYS", "a year"),
    ],
)
def test_a_process_that_cannot_work_stops_and_says_why(tmp_path, service, variable, value):
    done = run(command_of(service), tmp_path, **{variable: value})
    assert done.returncode
    assert f"peergrade cannot start: {variable}" in done.stderr
    assert "Traceback" not in done.stderr + done.stdout


def test_a_new_install_migrates_passes_the_deployment_check_and_serves_behind_a_proxy(tmp_path):
    assert run(command_of("migrate"), tmp_path).returncode == 0
    checked = run([*command_of("migrate")[:2], "check", "--deploy", "--fail-level", "WARNING"], tmp_path)
    assert checked.returncode == 0, checked.stderr

    variables = {"DJANGO_SETTINGS_MODULE": "peergrade.settings.production", "DATABASE_URL": "", "DATA_DIR": tmp_path}
    with Stack(tmp_path, PUBLIC_URL=f"https://{SITE}", **variables) as stack:
        stack.start("web")

        def get(path, **headers):
            return requests.get(stack.url + path, headers={"Host": SITE, **headers}, allow_redirects=False)

        assert stack.readiness()["database"] == "ok"
        assert get("/lti/jwks/").headers["Location"] == f"https://{SITE}/lti/jwks/"
        secure = get("/lti/jwks/", **{"X-Forwarded-Proto": "https"})
        assert secure.json()["keys"]
        assert "max-age" in secure.headers["Strict-Transport-Security"]
        assert get("/static/peergrade.css", **{"X-Forwarded-Proto": "https"}).status_code == 200


@pytest.mark.parametrize(
    "address", ["", SITE, f"https://{SITE}/tool", f"https://{SITE}:x", "ftp://a", "http://[", "http://a?b"]
)
def test_an_address_that_could_not_work_is_refused(monkeypatch, address):
    monkeypatch.setenv("PUBLIC_URL", address)
    with pytest.raises(ImproperlyConfigured, match="PUBLIC_URL"):
        services.public_url()


def test_addresses_are_read_as_their_users_write_them(monkeypatch):
    monkeypatch.setenv("PUBLIC_URL", "https://Peergrade.Example.edu:443/")
    assert services.public_url() == f"https://{SITE}"
    monkeypatch.setenv("SMTP_URL", "smtp+tls://a%40b:p%2Fw@mail.example.edu")
    with pytest.raises(ImproperlyConfigured, match="EMAIL_FROM"):
        services.smtp()
    monkeypatch.setenv("EMAIL_FROM", "Peer grading <no-reply@example.edu>")
    read = services.smtp()
    assert [read[f"EMAIL_{name}"] for name in ("PORT", "HOST_USER", "HOST_PASSWORD", "USE_TLS")] == [
        587,
        "a@b",
        "p/w",
        True,
    ]


def test_the_manual_gives_every_process_setting_and_command():
    operators, reference = ((ROOT / "docs" / name).read_text() for name in ("operators.md", "reference.md"))
    for service in ("web", "worker", "beat"):
        assert COMPOSE[service]["command"].replace("0.0.0.0", "127.0.0.1") in operators
    source = "".join(path.read_text() for path in (ROOT / "peergrade" / "settings").glob("[!_]*.py"))
    variables = set(re.findall(r'(?:env\.\w+|environ\.get)\("(\w+)"', source))
    assert "SMTP_URL" in variables
    assert [name for name in variables if f"`{name}`" not in operators] == []
    for path in (ROOT / "peergrade" / "management" / "commands").glob("[!_]*.py"):
        rows = "".join(line for line in reference.splitlines() if f"`{path.stem} " in line)
        assert rows, path.stem
        assert [flag for flag in re.findall(r'"(--[\w-]+)"', path.read_text()) if flag not in rows] == []
