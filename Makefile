PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: demo test lint bench load

demo: .venv/.runtime
	$(BIN)/python manage.py demo --port $(PORT)

test: .venv/.dev .venv/openedx-9.14.5
	$(BIN)/pytest $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings peergrade.settings.scratch

# Both need DATABASE_URL; see docs/performance.md. ORA=SCRIPT times Open edX's ORA2 in the same run.
bench: .venv/.dev $(if $(ORA),.venv/ora/.installed)
	$(BIN)/python -m benchmarks.speed $(if $(ORA),--ora $(ORA) --ora-python .venv/ora/bin/python) $(ARGS)

load: .venv/.dev .venv/locust/.installed
	$(BIN)/python -m benchmarks.load --locust .venv/locust/bin/locust $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

.venv/.dev: requirements.txt requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@

# An older Open edX, which sends other roles and drops a score of 0. It runs on the newer one's dependencies.
.venv/openedx-%: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps --target $@ lti-consumer-xblock==$*

# Environments of their own: ORA2 brings many packages, and Locust plugs itself into pytest.
locust_PACKAGES := 'locust>=2.40,<3'
ora_PACKAGES := ora2==7.1.1 psycopg2-binary
.venv/%/.installed: | $(BIN)/python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet $($*_PACKAGES)
	touch $@
