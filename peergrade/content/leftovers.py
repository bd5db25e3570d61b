"""Paths and addresses that programs leave in a document, and that name its author's account."""

import re

from peergrade.content.account_names import scrub_account_names

# Any folder of it may be a name, as in "D:\Ada\", so nothing of it is kept.
_WHOLE_PATH = re.compile(
    r"(?:file:|[a-z]:[\\/]|\\\\|~/|(?:\.\.[\\/])+|/[^/\n]+/|[\w ]+:Users:)[^\n]*\.\w{2,5}\s*\Z", re.I
)
_LOCAL_FOLDER = re.compile(r"^(?:file:|[a-z]:[\\/]|\\\\).*[/\\]", re.I)
_CLOUD_FOLDER = re.compile(r"(sharepoint\.com/(?::\w:/\w/)?personal/|d\.docs\.live\.net/)[^/\s]+", re.I)
_OLD_MAC_HOME = re.compile(r"(?<=\w:Users:)[^:\n]{1,64}(?=:)")
_SURE_HOME = re.compile(
    r"""[A-Za-z]:[\\/]+Users|(?<![\w.])/(?:Users|home)/[^/\s]+/(?:[^/\s"']+(?:/|\.\w)|Desktop|Documents|Downloads)"""
)
_BINARY_HOMES = [
    (re.compile(rb"(?::\\{1,2}Users\\{1,2}|/Users/|/home/)([^\\/\0-\x1f]{1,64})[\\/]"), b"x"),
    (re.compile(rb"[\\/]\0U\0s\0e\0r\0s\0[\\/]\0((?:(?![\\/\0]\0)..){1,64})[\\/]\0", re.S), b"x\0"),
]


def scrub(text: str) -> str:
    return _OLD_MAC_HOME.sub("user", _CLOUD_FOLDER.sub(r"\1user", scrub_account_names(text)))


def scrub_program(source: str) -> str:
    """Only the lines with a sure home folder. In an app, "/home/about" is a route and "./Users/List" a module."""
    return "\n".join(scrub(line) if _SURE_HOME.search(line) else line for line in source.split("\n"))


def scrub_description(text: str) -> str:
    """A picture's alternative text, which Word fills with the path that the picture came from."""
    return "" if _WHOLE_PATH.match(text) else scrub(text)


def scrub_link(address: str) -> str:
    """A link to a file on the author's computer keeps only the file's name."""
    return scrub(_LOCAL_FOLDER.sub("file:///", address))


def scrub_binary(data: bytes) -> bytes:
    """Overwrites the names of home folders in a format that we cannot read. Nothing moves, so it still opens."""
    out = bytearray(data)
    for pattern, letter in _BINARY_HOMES:
        for found in pattern.finditer(data):
            out[found.start(1) : found.end(1)] = letter * (len(found[1]) // len(letter))
    return bytes(out)
