"""The name under which `web.lti.admin` imports the rate counter."""

from peergrade.web.rate_counter import RateCounter

Tally = RateCounter
