# Put SECRET_KEY, PUBLIC_URL, POSTGRES_PASSWORD and any other settings in .env. See docs/operators.md.

x-peergrade: &peergrade
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://peergrade:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres/peergrade
    REDIS_URL: redis://redis:6379/0
  volumes:
    - data:/data
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  migrate:
    <<: *peergrade
    command: peergrade migrate --no-input
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *peergrade
    command: gunicorn -c python:peergrade.settings.gunicorn --bind 0.0.0.0:8000
    ports:
      # For a TLS proxy on this host.
      - ${LISTEN:-127.0.0.1:8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]

  worker:
    <<: *peergrade
    command: celery -A peergrade --quiet --skip-checks worker --concurrency 2 --without-gossip --without-mingle --without-heartbeat
    stop_grace_period: 1m

  beat:
    <<: *peergrade
    command: celery -A peergrade --quiet --skip-checks beat

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: peergrade
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that first sets the database up listens on a socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, peergrade]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds nothing that needs keeping.
    command: [redis-server, --save, "", --appendonly, "no"]

volumes:
  data:
  database:
