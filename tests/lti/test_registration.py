"""Registering by invitation, by command and by admin page; and the keys that platforms are given."""

import json
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from peergrade.lti import keys, outbound, services
from peergrade.lti.claims import SCORE_SCOPE
from peergrade.lti.expiry import forget_expired
from peergrade.models import AccessToken, Invitation, Platform, Registration, ToolKey
from peergrade.sandbox.lms import building, oidc
from peergrade.sandbox.lms.models import Tool
from tests.support.lms import path_of

MOODLE = ["Campus", "--kind=moodle", "--issuer=https://moodle.test", "--client-id=abc", "--deployment-id=1"]


def run(*arguments):
    output = StringIO()
    call_command(*arguments, stdout=output, stderr=output)
    return output.getvalue().strip()


def accept(client, link, lms, **changes):
    query = {"openid_configuration": f"{lms.site.issuer}/configuration"}
    return client.get(path_of(link), {**query, "registration_token": oidc.registration_token(lms.site), **changes})


def assert_works(lms):
    lms.tool = lms.site.tools.get()
    course = lms.add_course()
    assert lms.launch(lms.enrol(course), lms.add_activity(course))[1].status_code == 302
    AccessToken.objects.all().delete()
    with outbound.Session() as session:
        assert services.connect(session, lms.registration, SCORE_SCOPE).token


@pytest.mark.parametrize("kind", ["moodle", "canvas"])
def test_an_invitation_registers_one_lms_once(make_lms, client, kind):
    lms, link = make_lms(kind, install=False), run("invite_platform", "Campus")
    assert "Give this link to your LMS" in client.get(path_of(link)).text
    page = accept(client, link, lms)
    assert "is registered" in page.text
    assert page["Content-Security-Policy"].endswith(f"frame-ancestors 'self' {lms.site.origin}")
    assert (Platform.objects.get().kind, Registration.objects.get().any_deployment) == (kind, kind == "canvas")
    assert_works(lms)
    assert accept(client, link, lms).context["refusal"].cause == "invitation_used"


def test_a_failed_registration_names_its_cause_and_keeps_the_invitation(make_lms, client, settings):
    lms, link = make_lms(install=False), run("invite_platform", "Campus")
    other_name = lms.site.issuer.replace("localhost", "127.0.0.1") + "/configuration"
    for changes, cause in [
        ({"registration_token": "wrong"}, "401"),
        ({"registration_token": "a\nb"}, "cannot be read"),
        ({"openid_configuration": "javascript:alert(1)"}, "not a web address"),
        ({"openid_configuration": f"{lms.site.issuer}/jwks"}, "no usable"),
        ({"openid_configuration": other_name}, "another issuer"),
    ]:
        assert cause in accept(client, link, lms, **changes).text
    allowed, settings.LTI_PRIVATE_HOSTS = settings.LTI_PRIVATE_HOSTS, []
    assert "LTI_PRIVATE_HOSTS" in accept(client, link, lms).text
    assert not Platform.objects.exists()
    settings.LTI_PRIVATE_HOSTS = allowed
    assert accept(client, link, lms).status_code == 200


def test_nothing_is_fetched_without_a_live_invitation(make_lms, client):
    lms, link = make_lms(install=False), run("invite_platform", "Campus")
    Invitation.objects.update(expires_at=timezone.now())
    assert accept(client, link, lms).context["refusal"].cause == "invitation_expired"
    assert accept(client, link[:-3] + "/", lms).context["refusal"].cause == "unknown_invitation"
    assert not Tool.objects.exists()


def test_the_admin_page_shows_our_details_and_registers_an_lms(make_lms, admin_client, client, settings):
    lms = make_lms(install=False)
    tool = Tool.objects.create(site=lms.site, **building.tool_addresses())
    url = reverse("admin:peergrade_registration_add")
    assert client.get(url).status_code == 302
    page = admin_client.get(url)
    assert f"{settings.PUBLIC_URL}/lti/login/" in page.text
    assert "BEGIN PUBLIC KEY" in page.text
    assert page["Content-Security-Policy"].endswith("frame-ancestors 'self'")
    form = {"platform": Platform.objects.create(name="Campus").pk, "client_id": tool.client_id, "is_active": "on"}
    form |= building.site_addresses(lms.site)
    assert "Give a deployment id" in admin_client.post(url, form).text
    assert admin_client.post(url, form | {"deployment_ids": "7\r\n1"}).status_code == 302
    assert_works(lms)
    change = reverse("admin:peergrade_registration_change", args=[lms.registration.pk])
    moved = form | {"deployment_ids": "1", "platform": Platform.objects.create(name="Other").pk}
    assert "cannot move" in admin_client.post(change, moved).text
    key_page = admin_client.get(reverse("admin:peergrade_toolkey_change", args=[ToolKey.objects.get().pk]))
    assert "BEGIN PUBLIC KEY" in key_page.text
    assert "PRIVATE KEY" not in key_page.text


@pytest.mark.django_db
def test_the_command_derives_moodles_urls_and_adds_deployments():
    run("register_platform", *MOODLE)
    run("register_platform", *MOODLE[:-1], "--deployment-id=2")
    registration = Registration.objects.get()
    assert (registration.token_url, registration.deployment_ids) == ("https://moodle.test/mod/lti/token.php", "1\n2")
    assert "LTI_PRIVATE_HOSTS" in run("register_platform", *MOODLE, "--jwks-url=http://moodle.test/keys")


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Other", *MOODLE[1:]], "already belongs"),
        (["Other", *MOODLE[2:]], "give its --kind"),
        ([*MOODLE, "--kind=canvas"], "of kind moodle"),
        ([*MOODLE, "--issuer=https://other.test"], "platform of its own"),
        (["Other", *MOODLE[1:], "--issuer=https://other.test/"], "slash"),
        (["Other", *MOODLE[1:], "--kind=canvas", "--client-id=2"], "--auth-url: "),
        ([*MOODLE, "--auth-url=moodle.test"], "--auth-url: Give a whole address"),
        ([*MOODLE, "--frame-origin=https://a.test;script-src"], "--frame-origin: "),
        ([*MOODLE[:-1], "--client-id=2"], "--deployment-id: "),
    ],
)
def test_the_command_refuses_bad_input_and_saves_nothing(arguments, message):
    run("register_platform", *MOODLE)
    before = list(Registration.objects.values()), list(Platform.objects.values())
    with pytest.raises(CommandError, match=message):
        run("register_platform", *arguments)
    assert (list(Registration.objects.values()), list(Platform.objects.values())) == before


@pytest.mark.django_db
def test_the_command_and_the_pages_give_the_same_details(client):
    details = json.loads(run("lti_details", "--json"))
    assert client.get(path_of(details["jwks_url"])).json() == details["jwks"]
    assert set(details["jwks"]["keys"][0]) == {"kty", "alg", "use", "kid", "n", "e"}
    canvas = client.get(path_of(details["canvas_json_url"])).json()
    assert canvas == json.loads(run("lti_details", "--canvas"))
    assert canvas["oidc_initiation_url"] == details["login_url"]
    for text in (run("lti_details"), client.get(reverse("lti:details")).text):
        assert details["public_key_pem"].strip() in text
        assert details["launch_url"] in text


@pytest.mark.django_db
def test_a_new_key_is_published_before_it_signs_and_the_old_one_after():
    now = timezone.now()
    old = keys.current_key(now).kid
    new = run("rotate_key").split()[1]

    def after(hours):
        moment = now + timedelta(hours=hours)
        forget_expired(moment)
        return keys.current_key(moment).kid, {key["kid"] for key in keys.key_set(moment)["keys"]}

    assert [after(23), after(25), after(49)] == [(old, {old, new}), (new, {old, new}), (new, {new})]


@pytest.mark.django_db
def test_a_pinned_key_outlives_rotation():
    run("register_platform", *MOODLE, "--pem")
    pinned = ToolKey.objects.get().kid
    assert "keeps its pinned key" in run("rotate_key", "--now")
    forget_expired(timezone.now() + timedelta(days=9))
    assert keys.Signer(Registration.objects.get()).get_kid() == pinned != keys.current_key(timezone.now()).kid


def test_keys_are_stored_encrypted_and_survive_a_new_secret(lms, settings):
    first = keys.current_key(timezone.now())
    assert first.private_pem.startswith("-----BEGIN ENCRYPTED PRIVATE KEY")
    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = [settings.SECRET_KEY], "another secret"
    assert keys.current_key(timezone.now()) == first
    settings.SECRET_KEY_FALLBACKS = []
    assert keys.current_key(timezone.now()) != first
    assert_works(lms)
