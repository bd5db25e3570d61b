"""For `gunicorn -c python:peergrade.settings.gunicorn`. Flags on the command line override these."""

import os

from peergrade import logs
from peergrade.settings import load

_settings = load()

wsgi_app = "peergrade.wsgi"
workers = int(os.environ.get("WEB_CONCURRENCY") or min(os.cpu_count() or 1, 8))
# A launch may wait for the LMS, and an export may stream for minutes. Each thread holds a database connection.
worker_class = "gthread"
threads = 4
# Longer than a load balancer's usual 60 s, so that it never reuses a connection that we are closing.
keepalive = 75
# An LMS's login request can be long.
limit_request_line = 8190
# It would be written to the home folder, which a service account may not have.
control_socket_disable = True
logconfig_dict = logs.configuration(_settings.LOG_LEVEL)
