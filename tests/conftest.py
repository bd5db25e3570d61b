import os
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.support.browser", "tests.support.lms", "tests.support.stack"]

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _flush_by_deleting():
    """After a transactional test, PostgreSQL empties a few rows much sooner by DELETE than by TRUNCATE."""

    def sql_flush(operations, style, tables, **options):
        return [f"DELETE FROM {operations.quote_name(table)}" for table in tables]

    with patch("django.db.backends.postgresql.operations.DatabaseOperations.sql_flush", sql_flush):
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI everything must run, so a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"Skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The longest files go first, so that no process is left to finish one alone."""
    longest = ("test_sweep.py", "test_state_machine.py", "test_faults.py", "test_whole_path.py", "tests/upgrade")
    items.sort(key=lambda item: not any(name in item.nodeid for name in longest))
