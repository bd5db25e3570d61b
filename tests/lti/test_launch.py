import time
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from peergrade.lti.claims import DEEP_LINKING, LTI
from peergrade.lti.errors import MessageRefused
from peergrade.lti.expiry import forget_expired
from peergrade.lti.launch import verify
from peergrade.models import Course, KeySet, LoginState, Member, Registration
from peergrade.sandbox.lms import building, signing
from tests.support.lms import KINDS, private_pem


class Attempt:
    """A student's launch, stopped just before the browser posts it."""

    def __init__(self, lms):
        course = lms.add_course()
        self.lms, self.person, self.activity = lms, lms.enrol(course), lms.add_activity(course)
        self.restart()

    def restart(self):
        self.client = Client()
        self.form = self.lms.begin(self.client, self.person, self.activity)
        self.claims = jwt.decode(self.form.fields["id_token"], options={"verify_signature": False})
        return self

    def send(self, changes=None, token=None):
        if changes is not None:
            claims = {name: value for name, value in (self.claims | changes).items() if value is not None}
            token = signing.sign(self.lms.site, claims)
        if token is not None:
            self.form.fields["id_token"] = token
        return self.form.send(self.client)


@pytest.fixture
def attempt(lms):
    return Attempt(lms)


def cause(response):
    if response.status_code == 302:
        return None
    assert response.status_code >= 400
    refusal = response.context["refusal"]
    assert f"<code>{refusal.cause}</code>" in response.text
    return refusal.cause


@pytest.mark.parametrize("kind", KINDS)
def test_a_launch_signs_the_person_in_to_the_assignment(make_lms, kind):
    lms = make_lms(kind)
    attempt = Attempt(lms)
    response = attempt.send()
    assert response["Location"] == reverse("home", args=[lms.assignment(attempt.activity).public_id])
    assert "not ready yet" in attempt.client.get(response["Location"]).text
    assert Client().get(response["Location"]).status_code == 403
    assert lms.member(attempt.person).name == ("" if kind == "openedx" else attempt.person.name)


def test_a_replayed_launch_is_refused_in_any_browser(attempt):
    assert cause(attempt.send()) is None
    assert cause(attempt.send()) == "replayed"
    assert cause(attempt.form.send(Client())) == "replayed"


def test_of_two_posts_of_one_launch_that_arrive_together_only_one_passes(attempt):
    first, second = LoginState.objects.get(), LoginState.objects.get()
    verify(first, attempt.form.fields["id_token"], timezone.now())
    with pytest.raises(MessageRefused, match="already been used"):
        verify(second, attempt.form.fields["id_token"], timezone.now())


def test_an_old_token_is_refused_under_a_new_login(attempt):
    token = attempt.form.fields["id_token"]
    assert cause(attempt.restart().send(token=token)) == "wrong_nonce"


def test_a_launch_from_another_browser_is_refused_and_spares_the_real_one(attempt):
    assert cause(attempt.form.send(Client())) == "other_browser"
    assert not Member.objects.exists()
    assert cause(attempt.send()) is None


def test_each_bad_claim_is_refused_with_its_cause(attempt):
    now, ours = int(time.time()), attempt.lms.tool.client_id
    cases = [
        ({"exp": now - 90}, "expired"),
        ({"iat": now + 90}, "not_yet_valid"),
        ({"exp": None}, "missing_claim"),
        ({"iat": None}, "missing_claim"),
        ({"exp": [1]}, "malformed"),
        ({"aud": "another-tool"}, "wrong_audience"),
        ({"aud": []}, "wrong_audience"),
        ({"aud": [ours, "another-tool"], "azp": "another-tool"}, "wrong_audience"),
        ({"aud": [ours, "another-tool"]}, "wrong_audience"),
        ({"iss": "https://elsewhere.example"}, "wrong_issuer"),
        ({"nonce": None}, "wrong_nonce"),
        ({LTI + "deployment_id": "2"}, "unknown_deployment"),
        ({LTI + "version": "1.1"}, "bad_message"),
        ({LTI + "message_type": "DataPrivacyLaunchRequest"}, "bad_message"),
        ({LTI + "resource_link": "7"}, "bad_message"),
        ({"sub": None}, "bad_message"),
        ({"sub": "a\x00b"}, "missing_claim"),
        ({"sub": "x" * 256}, "missing_claim"),
        ({LTI + "context": None}, "missing_claim"),
    ]
    assert [(changes, cause(attempt.restart().send(changes))) for changes, _ in cases] == cases
    assert not Member.objects.exists()
    assert not Session.objects.exists()


def test_sound_oddities_are_accepted(attempt):
    now, ours = int(time.time()), attempt.lms.tool.client_id
    for changes in [
        {"iat": now + 30},
        {"exp": now - 30},
        {"aud": ["another-tool", ours], "azp": ours},
        {"sub": 7},
        {LTI + "custom": []},
        {"name": "A\x00\ud800" + "x" * 999, "email": "not an address"},
    ]:
        assert cause(attempt.restart().send(changes)) is None, changes
    member = attempt.lms.member(attempt.person)
    assert (member.name[:3], member.email) == ("A?x", "")


def test_a_deep_link_must_return_to_a_web_address(attempt):
    wishes = {"accept_types": ["ltiResourceLink"], "accept_presentation_document_targets": ["iframe"]}
    request = {
        LTI + "message_type": "LtiDeepLinkingRequest",
        DEEP_LINKING + "deep_linking_settings": wishes | {"deep_link_return_url": "javascript:alert(1)"},
    }
    assert "deep_link_return_url" in attempt.send(request).text


def test_a_wrongly_signed_launch_is_refused(attempt):
    header = {"kid": signing.key_id(attempt.lms.site)}
    for key, algorithm in [(private_pem(1), "RS256"), ("s" * 32, "HS256"), (None, "none")]:
        assert cause(attempt.send(token=jwt.encode(attempt.claims, key, algorithm, header))) == "bad_signature"
    assert cause(attempt.send(token=signing.sign(attempt.lms.site, attempt.claims, "other"))) == "unknown_key"
    for token in ["", "a.b.c", "é"]:
        assert cause(attempt.send(token=token)) == "malformed"


def test_a_cross_tenant_launch_is_refused(make_lms):
    ours, theirs = Attempt(make_lms()), Attempt(make_lms())
    assert cause(ours.send(token=theirs.form.fields["id_token"])) == "wrong_issuer"
    forged = signing.sign(theirs.lms.site, ours.claims, signing.key_id(ours.lms.site))
    assert cause(ours.send(token=forged)) == "bad_signature"


def test_tenants_that_share_an_issuer_cannot_launch_each_other(make_lms):
    attempt = Attempt(make_lms("canvas"))
    neighbour = building.install_tool(attempt.lms.site)
    Registration.objects.filter(client_id=neighbour.client_id).update(platform=make_lms().registration.platform)
    assert cause(attempt.send({"aud": neighbour.client_id})) == "wrong_audience"


def test_equal_ids_in_two_tenants_or_deployments_are_different_courses(make_lms):
    first, second = make_lms(), make_lms()
    elsewhere = building.install_tool(first.site)
    elsewhere.deployment_id = "2"
    elsewhere.save()
    Registration.objects.filter(client_id=elsewhere.client_id).update(deployment_ids="2")
    client, homes = Client(), set()
    for lms, tool in [(first, first.tool), (first, elsewhere), (second, second.tool)]:
        course = lms.add_course(context_id="2")
        activity = course.activities.create(tool=tool, link_id="1", title="Essay")
        homes.add(lms.launch(lms.enrol(course, subject="3"), activity, client)[1]["Location"])
    assert len(homes) == Course.objects.count() == Member.objects.count() == 3


def test_one_open_edx_course_spans_client_ids(make_lms):
    lms = make_lms("openedx")
    course = lms.add_course()
    student = lms.enrol(course)
    blocks = [lms.add_activity(course), lms.add_activity(course, tool=building.install_tool(lms.site))]
    for block in blocks:
        lms.launch(student, block)
    assert [lms.assignment(block).course for block in blocks] == [Member.objects.get().course] * 2
    assert lms.assignment(blocks[0]) != lms.assignment(blocks[1])


def test_a_login_expires_and_is_then_forgotten(attempt):
    LoginState.objects.update(created_at=timezone.now() - timedelta(minutes=11))
    forget_expired(timezone.now())
    assert cause(attempt.send()) == "expired"
    forget_expired(timezone.now() + timedelta(hours=2))
    assert cause(attempt.send()) == "unknown_state"


def test_bad_logins_name_their_cause(attempt, client):
    good = attempt.lms.visit(attempt.person, attempt.activity).login_parameters()

    def login(**changes):
        return cause(client.get(reverse("lti:login"), good | changes))

    assert login(client_id="") is None
    assert login(iss="") == login(login_hint="") == login(login_hint="x" * 5000) == "bad_login"
    assert login(client_id="other") == login(iss="\x00") == "unknown_platform"
    building.install_tool(attempt.lms.site)
    assert login(client_id="") == "bad_login"
    Registration.objects.update(is_active=False)
    assert login() == cause(attempt.send()) == "inactive"


def test_the_login_keeps_the_platforms_query_and_ignores_the_target(attempt, client, settings):
    Registration.objects.update(auth_url=f"{attempt.lms.site.issuer}/authorise?tenant=a")
    parameters = attempt.lms.visit(attempt.person, attempt.activity).login_parameters()
    response = client.get(reverse("lti:login"), parameters | {"target_link_uri": "https://elsewhere.example/"})
    query = parse_qs(urlsplit(response["Location"]).query)
    assert (query["tenant"], query["redirect_uri"]) == (["a"], [f"{settings.PUBLIC_URL}/lti/launch/"])


def test_what_is_no_launch_is_told_so(attempt, client):
    url = reverse("lti:launch")
    assert cause(client.get(url)) == "bad_message"
    assert "LTI 1.1" in client.post(url, {"oauth_consumer_key": "k"}).text
    assert "login_required" in client.post(url, {"state": attempt.form.fields["state"], "error": "login_required"}).text


def test_platform_keys_are_cached_and_a_rotation_is_followed(attempt):
    attempt.send()
    fetched_at = KeySet.objects.get().fetched_at
    assert cause(attempt.restart().send()) is None
    assert KeySet.objects.get().fetched_at == fetched_at
    attempt.lms.site.private_pem = private_pem(1)
    attempt.lms.site.save()
    assert cause(attempt.restart().send()) is None
    fetched_at = KeySet.objects.get().fetched_at
    assert cause(attempt.restart().send(token=signing.sign(attempt.lms.site, attempt.claims, "x"))) == "unknown_key"
    assert KeySet.objects.get().fetched_at == fetched_at


def test_a_broken_key_set_is_not_cached_and_does_not_displace_a_good_one(attempt):
    good, broken = attempt.lms.registration.jwks_url, f"{attempt.lms.site.issuer}/configuration"
    Registration.objects.update(jwks_url=broken)
    assert cause(attempt.send()) == "keys_unavailable"
    assert not KeySet.objects.exists()
    Registration.objects.update(jwks_url=good)
    assert cause(attempt.send()) is None
    Registration.objects.update(jwks_url=broken)
    KeySet.objects.update(url=broken, fetched_at=timezone.now() - timedelta(hours=2))
    assert cause(attempt.restart().send()) is None
