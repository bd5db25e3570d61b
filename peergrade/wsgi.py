from django.core.wsgi import get_wsgi_application

from peergrade.settings import load

load()
application = get_wsgi_application()
