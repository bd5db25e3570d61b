"""Making sites, installing the tool in them, and what teachers do to courses and activities."""

from peergrade.lti import tool as our
from peergrade.lti.registration import save_registration
from peergrade.models import Registration
from peergrade.sandbox.lms import signing
from peergrade.sandbox.lms.models import Activity, Course, Site, Tool, new_id


def make_site(name: str, kind: str, origin: str, private_pem: str = "", **switches: object) -> Site:
    usual = {"offers_storage": kind in {"canvas", "blackboard"}, "shares_names": kind != "openedx"}
    pem = private_pem or signing.new_private_pem()
    return Site.objects.create(name=name, kind=kind, origin=origin, private_pem=pem, **(usual | switches))


def install_tool(site: Site) -> Tool:
    """Register the tool in the site, and the site in the tool. Each call adds a client id to the site's one tenant."""
    tool = Tool.objects.create(site=site, **tool_addresses())
    registration = Registration(client_id=tool.client_id, deployment_ids=tool.deployment_id, **site_addresses(site))
    save_registration(site.name, site.kind, [], registration)
    return tool


def tool_addresses() -> dict[str, str]:
    return {"login_url": our.address("login"), "launch_url": our.address("launch"), "jwks_url": our.address("jwks")}


def site_addresses(site: Site) -> dict[str, str]:
    paths = {"issuer": "", "auth_url": "/authorise", "token_url": "/token", "jwks_url": "/jwks"}
    return {name: site.issuer + path for name, path in paths.items()}


def add_activity(course: Course, tool: Tool, title: str, block: str = "", **fields: object) -> Activity:
    is_openedx = course.site.kind == "openedx"
    link_id = f"block-v1:{course.context_id}+type@lti_consumer+block@{block or new_id()}" if is_openedx else new_id()
    return Activity.objects.create(course=course, tool=tool, title=title, link_id=link_id, **fields)


def copy_course(course: Course, title: str) -> Course:
    """Copy a course as an LMS does: new link ids and columns, the same custom parameters, and nobody enrolled."""
    copy = Course.objects.create(site=course.site, title=title, copied_from=course)
    for activity in course.activities.order_by("pk"):
        block = activity.link_id.partition("+block@")[2]
        add_activity(copy, activity.tool, activity.title, block, custom=activity.custom, points=activity.points)
    return copy


def duplicate(activity: Activity) -> Activity:
    """Duplicate an activity in its course: a new link id and column, and the same custom parameters."""
    title = activity.title + {"moodle": " (copy)", "canvas": " Copy"}.get(activity.course.site.kind, "")
    return add_activity(activity.course, activity.tool, title, custom=activity.custom, points=activity.points)


def delete_and_restore(activity: Activity) -> Activity:
    """Take an activity through the recycle bin. It comes back with a new link id and an empty column."""
    activity.delete()
    return add_activity(activity.course, activity.tool, activity.title, custom=activity.custom, points=activity.points)


def reset_course(course: Course) -> None:
    """Unenrol the students, with their grades. Activities keep their link ids."""
    course.people.filter(role="student").delete()


def reinstall(tool: Tool, tenant: str = "") -> None:
    """Give the tool a new deployment id, and register that under the site's tenant or, as on Blackboard, another."""
    tool.deployment_id = new_id()
    tool.save()
    name = tenant or tool.site.name
    registration = Registration.objects.filter(client_id=tool.client_id, platform__name=name).first()
    registration = registration or Registration(client_id=tool.client_id, **site_addresses(tool.site))
    registration.deployment_ids = "\n".join([*registration.deployment_ids.split(), tool.deployment_id])
    save_registration(name, tool.site.kind, [], registration)
