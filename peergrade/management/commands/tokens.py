from argparse import ArgumentParser
from typing import Any
from uuid import UUID

from django.core.management import CommandError
from django.utils import timezone

from peergrade.management.files import print_result
from peergrade.management.stored import StoredDataCommand
from peergrade.models import ApiToken, Course
from peergrade.workflow.members.api_tokens import create_token, live_tokens, revoke_token


class Command(StoredDataCommand):
    help = "Create, list and revoke API tokens."

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        actions.add_parser("courses", help="print each course's number, LMS, id in the LMS and title")
        actions.add_parser("list", help="print each working token's id, course number, last use and name")
        create = actions.add_parser("create", help="print a new token's secret, which is not shown again")
        create.add_argument("course", type=int, help="a number from `tokens courses`")
        create.add_argument("name", help="what will use the token")
        actions.add_parser("revoke", help="stop a token").add_argument("id", type=UUID, help="from `tokens list`")

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        if action == "courses":
            self._table(Course.objects.order_by("pk").values_list("pk", "platform__name", "context_id", "title"))
        elif action == "list":
            self._table((t.public_id, t.course_id, t.used_at or "never", t.name) for t in live_tokens())
        elif action == "create":
            course = Course.objects.filter(pk=options["course"]).first()
            if course is None:
                raise CommandError(f"There is no course {options['course']}. `tokens courses` lists them.")
            print_result(self, create_token(course, options["name"], None, timezone.now())[1])
        elif token := ApiToken.objects.filter(public_id=options["id"]).first():
            revoke_token(token, timezone.now())
        else:
            raise CommandError(f"There is no token {options['id']}. `tokens list` lists them.")

    def _table(self, rows: Any) -> None:
        for row in rows:
            print_result(self, "\t".join(" ".join(str(cell).split()) for cell in row))
