import gc
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from peergrade.settings import load

load()
application = get_wsgi_application()

# Load the views now and not in a student's request. What is loaded lives for ever, so the collector need not visit it.
import_module(settings.ROOT_URLCONF)
gc.freeze()
