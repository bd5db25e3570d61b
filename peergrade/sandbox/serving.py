"""A web server, a Celery worker and Celery's schedule, in threads of one process."""

from socketserver import BaseRequestHandler
from threading import Thread

from celery import beat, signals
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from django.core.wsgi import get_wsgi_application

from peergrade.celery import app, require_redis


class _Handler(WSGIRequestHandler):
    disable_nagle_algorithm = True

    def log_message(self, format: str, *args: object) -> None:
        """Log nothing, since a line for each of 200 scores would bury the address. Django logs errors itself."""


class Server(ThreadedWSGIServer):
    request_queue_size = 128

    def __init__(self, port: int) -> None:
        handler: type[BaseRequestHandler] = _Handler
        super().__init__(("127.0.0.1", port), handler)

    def run(self) -> None:
        self.set_app(get_wsgi_application())
        _start_jobs()
        self.serve_forever()


def _start_jobs() -> None:
    # In one process, the scheduler and the worker need nothing between them.
    signals.beat_init.disconnect(require_redis)
    # The broker in memory is polled, once a second unless told otherwise.
    app.conf.broker_transport_options = {**app.conf.broker_transport_options, "polling_interval": 0.1}
    app.set_default()
    quiet = {"without_heartbeat": True, "without_mingle": True, "without_gossip": True}
    worker = app.WorkController(pool_cls="threads", concurrency=3, prefetch_multiplier=0, **quiet)
    Thread(target=worker.start, name="worker", daemon=True).start()
    beat.EmbeddedService(app, thread=True, scheduler_cls=app.conf.beat_scheduler).start()
    app.send_task("peergrade.sweep")
