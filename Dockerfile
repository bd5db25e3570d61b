FROM python:3.13-slim-trixie AS build
WORKDIR /source
COPY pyproject.toml requirements.txt README.md ./
COPY peergrade peergrade
COPY static static
COPY templates templates
RUN python -m venv /opt/peergrade && /opt/peergrade/bin/pip install --no-cache-dir '.[s3]'

FROM python:3.13-slim-trixie
# For `backup` and `restore`. This is version 17, which must not be older than the server in compose.yaml.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-client \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 999 --create-home --home-dir /data peergrade
COPY --from=build /opt/peergrade /opt/peergrade
ENV PATH=/opt/peergrade/bin:$PATH DATA_DIR=/data
USER peergrade
WORKDIR /data
EXPOSE 8000
CMD ["gunicorn", "-c", "python:peergrade.settings.gunicorn", "--bind", "0.0.0.0:8000"]
