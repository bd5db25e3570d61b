import pytest
from aiosmtpd.controller import Controller

from tests.operations.mail_server import Server
from tests.support.stack import free_port


@pytest.fixture
def server(settings):
    controller = Controller(Server(), hostname="127.0.0.1", port=free_port(), server_hostname="test", ready_timeout=30)
    controller.start()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", controller.port
    yield controller.handler
    controller.stop()
