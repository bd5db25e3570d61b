from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from peergrade.lti.reinstalls import join_courses, other_installs
from peergrade.management.stored import StoredDataCommand
from peergrade.models import Course, Platform


class Command(StoredDataCommand):
    help = "After the tool was reinstalled in an LMS, bring the old deployment's courses over to the new one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="of the platform")
        parser.add_argument("--old", required=True, metavar="DEPLOYMENT_ID")
        parser.add_argument("--new", required=True, metavar="DEPLOYMENT_ID")
        parser.add_argument("--course", metavar="CONTEXT_ID", help="only this course, by the LMS's id for it")

    def handle(self, *args: Any, name: str, old: str, new: str, course: str | None, **options: Any) -> None:
        platform = Platform.objects.filter(name=name).first()
        if platform is None:
            raise CommandError(f"There is no platform called “{name}”.")
        if old == new:
            raise CommandError("--old and --new are the same deployment.")
        if not any(registration.accepts(new) for registration in platform.registrations.all()):
            raise CommandError(f"No registration of “{name}” accepts the deployment “{new}”. Register it first.")
        courses = platform.courses.filter(deployment_id=old, **({"context_id": course} if course else {}))
        if not courses:
            known = ", ".join(sorted(set(platform.courses.values_list("deployment_id", flat=True)))) or "none"
            raise CommandError(f"“{name}” has no such course under the deployment “{old}”. Its deployments: {known}.")
        for each in courses:
            others = other_installs(each)
            twin = others.filter(deployment_id=new).first()
            twin = twin or others.filter(former_deployments__deployment_id=new).first()
            if twin is None and not each.former_deployments.filter(deployment_id=new).exists():
                twin = Course.objects.create(platform=platform, deployment_id=new, context_id=each.context_id)
            if twin:
                join_courses(each, twin, timezone.now())
            self.stdout.write(f"Reconnected “{each.title or each.context_id}”.")
