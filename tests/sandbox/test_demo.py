"""The `demo` command, run as a newcomer runs it: its own process, server, worker and schedule."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urljoin

import pytest
import requests
from django.conf import settings
from lxml import html

from peergrade.sandbox import samples
from tests.support.lms import Form

MANAGE = settings.STATICFILES_DIRS[0].parent / "manage.py"


def start(folder, *arguments):
    environment = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ} | {"SWEEP_SECONDS": "0.2"}
    command = [sys.executable, MANAGE, "demo", "--classmates=8", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores Ctrl-C, and would pass that on.
    hear_interrupts = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    return subprocess.Popen(command, cwd=folder, env=environment, preexec_fn=hear_interrupts, **pipes)


@contextmanager
def running(folder):
    with start(folder, "--port=0") as process:
        try:
            line = process.stdout.readline()
            assert line, process.stderr.read()
            yield Visitor(line.split()[-1])
            process.send_signal(signal.SIGINT)
            assert not re.search("Traceback|cannot start|warning", process.communicate(timeout=30)[1])
            assert process.returncode == 0
        finally:
            process.kill()


class Visitor(requests.Session):
    def __init__(self, url):
        super().__init__()
        self.url, self.trust_env = url, False

    def link(self, page, pattern, number=0):
        return urljoin(self.url, re.findall(f'(?:href|src)="({pattern}[^"]*)"', page.text)[number])

    def enter(self, tour_url):
        page = self.get(self.link(self.get(tour_url), "/lms/as/"))
        for _message in ("login", "launch"):
            form = Form(page.text)
            page = self.post(form.action, form.fields)
        return page

    def wait_for_grades(self, count):
        gradebook = self.link(self.get(self.url), "/lms/gradebook/")
        for _ in range(300):
            # The first four columns. How many self-paced classmates have a result depends on their marks.
            cells = html.fromstring(self.get(gradebook).text).xpath("//tbody/tr/td[position() <= 4]")
            if sum(cell.text_content()[:1].isdigit() for cell in cells) == count:
                return
            time.sleep(0.2)
        pytest.fail(f"The gradebook never held {count} grades.")


def test_the_demo_runs_from_hand_in_to_gradebook_and_carries_on_at_another_port(tmp_path):
    with running(tmp_path) as visitor:
        assert visitor.get(visitor.url + "healthz").status_code == 200
        front = visitor.get(visitor.url)
        phases = re.findall(r'badge info">([^<]+)', front.text)
        assert phases == ["Handing in", "Reviewing", "Grading", "Released", "Reviewing", "Not set up"]
        for number in range(18):
            assert visitor.enter(visitor.link(front, "/tour/", number)).status_code == 200
        visitor.wait_for_grades(9)
        assert visitor.get(visitor.url + "readyz").json()["scheduler"] == "ok"
        for step in ("open", "close"):
            visitor.post(visitor.link(front, "/tour/"), {"step": step})
    with running(tmp_path) as visitor:
        tour = visitor.link(visitor.get(visitor.url), "/tour/")
        assert "Released." in visitor.post(tour, {"step": "release"}).text
        visitor.wait_for_grades(9 + 8)  # The visitor handed nothing in this time.


def test_a_port_in_use_is_reported_without_a_traceback(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        process = start(tmp_path, f"--port={taken.getsockname()[1]}")
        errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors.count("\n"), "--port" in errors) == (1, 1, True)


def test_sample_work_varies_and_its_quality_can_be_read_back():
    for title in samples.titles():
        texts = {samples.write(title, author) for author in range(200)}
        qualities = sorted(map(samples.quality, texts))
        assert len(texts) > 50
        assert (qualities[0], qualities[-1]) == pytest.approx((0.3, 0.95))
