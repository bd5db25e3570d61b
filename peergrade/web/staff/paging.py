"""Paging through a search of a large class."""

import re
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Count, QuerySet, Window

_PER_PAGE = 50


def page_of_ids(rows: QuerySet[Any], wanted: str) -> "Page[Any]":
    """Return one page of ids. One query finds it and counts the rest, where Django's paging would search twice."""
    number = int(wanted) if re.fullmatch(r"[1-9][0-9]{0,8}", wanted) else 1
    start = (number - 1) * _PER_PAGE
    found = list(rows.annotate(total=Window(Count("*"))).values_list("pk", "total")[start : start + _PER_PAGE])
    if number > 1 and not found:
        return Paginator(rows.values_list("pk", flat=True), _PER_PAGE).get_page(number)
    return Page([pk for pk, _total in found], number, Paginator(range(found[0][1] if found else 0), _PER_PAGE))
