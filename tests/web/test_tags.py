from datetime import UTC, datetime

import pytest

from peergrade.web.tags import number, signed, when


@pytest.mark.parametrize(
    ("value", "shown"), [(100, "100"), (2.675, "2.68"), (0.1 + 0.2, "0.3"), (-0.001, "0"), (-1.5, "−1.5"), (None, "–")]
)
def test_numbers_are_rounded_as_by_hand(value, shown):
    assert number(value) == shown


def test_a_very_small_number_is_not_shown_with_an_exponent():
    assert (number(2e-8, 8), signed(-2e-8, 8), signed(-2e-8)) == ("0.00000002", "− 0.00000002", "+ 0")


@pytest.mark.parametrize(
    ("zone", "shown"),
    [("UTC", "12:00 UTC<"), ("America/New_York", "08:00 New York time"), ("Etc/GMT+5", "07:00 UTC-0500")],
)
def test_a_time_always_names_its_zone(zone, shown):
    assert shown in when(datetime(2030, 7, 1, 12, tzinfo=UTC), zone)
