"""Zip files: bounded reading, and a copy without what a computer adds to a folder."""

import re
from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from peergrade.content import limits

CleanMember = Callable[[str, bytes], bytes]
"""Given the name and the bytes of a file in an archive, returns them without their metadata."""

# Version history, caches, and editors' and systems' own files. All of them record names or paths.
_ADDED_BY_SOFTWARE = re.compile(
    r"(?:^|/)(?:(?:__MACOSX|\.git|\.hg|\.svn|\.idea|\.vs|\.Rproj\.user|\.ipynb_checkpoints|__pycache__|xcuserdata)/"
    r"|(?:\.DS_Store|Thumbs\.db|desktop\.ini|\.Rhistory|(?:\._|~\$|\.~lock\.)[^/]*|[^/]*\.(?:swp|lnk))\Z)",
    re.I,
)
_HOMES = r"(?:Users|home|Documents and Settings)"
# A program may have folders called "users" and "home" too, but not at the top of a drive or above "Desktop".
_HOME_OF_FILES = re.compile(rf"(?:^|/){_HOMES}/([^/]+)/(?:Desktop|Documents|Downloads|OneDrive|Dropbox|AppData)\b")
_HOME_AT_TOP = re.compile(rf"(?:(?:mnt/)?[A-Za-z]:?/)?{_HOMES}/([^/]+)/")
_UTF8_NAMES, _ENCRYPTED = 0x800, 0x1


def check_expansion(archive: ZipFile) -> None:
    entries = archive.infolist()
    if len(entries) > limits.MAX_ARCHIVE_ENTRIES or sum(e.file_size for e in entries) > limits.MAX_ARCHIVE_BYTES:
        raise limits.Refusal("unpacked")


def read_member(archive: ZipFile, entry: ZipInfo) -> bytes:
    if entry.file_size > limits.MAX_ARCHIVE_BYTES // 2:
        raise limits.TooLarge
    with archive.open(entry) as member:
        return member.read(entry.file_size)


def can_unpack(archive: ZipFile) -> bool:
    """Not if it has a password, or a method that is unknown or unpacks without a bound."""
    return all(
        entry.compress_type in {ZIP_STORED, ZIP_DEFLATED} and not entry.flag_bits & _ENCRYPTED
        for entry in archive.infolist()
    )


def shown_entries(archive: ZipFile) -> dict[str, ZipInfo]:
    """What reviewers get, by the path that they see."""
    paths = {_path(entry): entry for entry in archive.infolist()}
    paths = {path: entry for path, entry in paths.items() if path and not _ADDED_BY_SOFTWARE.search(path)}
    files = [path for path in paths if not path.endswith("/")]
    accounts = {found[1] for path in files if (found := _HOME_OF_FILES.search(path))}
    at_top = {found[1] if (found := _HOME_AT_TOP.match(path)) else None for path in files}
    if len(at_top) == 1:
        accounts |= {account for account in at_top if account}
    shown: dict[str, ZipInfo] = {}
    for path, entry in paths.items():
        *folders, name = path.split("/")
        path = "/".join([*("user" if folder in accounts else folder for folder in folders), name])
        while path in shown and name:
            path = f"other/{path}"
        shown[path] = entry
    return shown


def clean_zip(archive: ZipFile, clean_member: CleanMember) -> bytes:
    out = BytesIO()
    with ZipFile(out, "w") as copy:
        for path, entry in shown_entries(archive).items():
            # A fresh ZipInfo has no date, owner or comment. A script stays executable, and a link becomes a file.
            bare = ZipInfo(path)
            is_executable = entry.external_attr >> 16 & 0o100
            bare.external_attr = (0o40755 if path.endswith("/") else 0o100755 if is_executable else 0o100644) << 16
            copy.writestr(bare, clean_member(path, read_member(archive, entry)), ZIP_DEFLATED, compresslevel=1)
    return out.getvalue()


def _path(entry: ZipInfo) -> str:
    """Relative, with forward slashes, and in the encoding that it was probably written in."""
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAMES and not name.isascii():
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    *folders, last = name.replace("\\", "/").split("/")
    return "/".join([*(folder for folder in folders if folder not in {"", ".", ".."}), last])
