"""The list of files in a zip."""

from html import escape
from zipfile import ZipFile

from django.utils.translation import gettext as _

from peergrade.content import limits
from peergrade.content.archives import shown_entries
from peergrade.content.previews.preview import LeftOut, Part, Preview


def read(archive: ZipFile) -> Preview:
    sizes = sorted((path, entry.file_size) for path, entry in shown_entries(archive).items() if not path.endswith("/"))
    rows = "".join(
        f'<tr><td>{escape(path)}</td><td align="right">{size:,}</td></tr>'
        for path, size in sizes[: limits.MAX_LISTED_FILES]
    )
    head = f'<thead><tr><th>{escape(_("File"))}</th><th align="right">{escape(_("Bytes"))}</th></tr></thead>'
    return Preview(
        [Part("", rows and f"<table>{head}<tbody>{rows}</tbody></table>")],
        left_out=[LeftOut.CONTENTS],
        whole=len(sizes) <= limits.MAX_LISTED_FILES,
    )
