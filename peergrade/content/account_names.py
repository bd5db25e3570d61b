"""Account names that software writes into people's work unasked: in paths, prompts, listings and badges."""

import re
from collections.abc import Callable, Iterable

_STAND_IN = "user"
# Accounts that many people share, and folders that only look like accounts.
_NOBODY = {
    *("user", "users", "username", "shared", "public", "default", "all users", "admin", "administrator", "root"),
    *("jovyan", "ubuntu", "ec2-user", "runner", "rstudio", "conda", "linuxbrew", "vscode", "docker", "staff", "wheel"),
    *("data", "home", "work", "test", "python", "jupyter", "student", "desktop", "documents", "downloads", "local"),
}

# Either slash, as it is written in plain text, source code, JSON, web addresses, HTML and LaTeX.
_SLASH = r"(?:\\u00(?:2f|5c)|\\textbackslash(?:\{\})? ?|[/\\¥₩]|%(?:25)?(?:2f|5c)|&#(?:47|92|x2f|x5c);|&[b]?sol;)"
_SLASHES = rf"(?:{_SLASH}){{1,8}}+"
_COLOUR = r"(?:(?:\x1b|\\u001b)\[[\d;]{0,20}m){0,4}"
_LETTER = rf"(?:\\u(?!00[0-7])[0-9a-f]{{4}}|(?!{_SLASH})(?:%[0-9a-f]{{2}}|&#x?[0-9a-f]+;|[\w\u0300-\u036f.@~+$-]))"
_NAME = rf"{_LETTER}{{1,64}}(?<!\.)"
# Only a slash or a closing quote shows where a name with spaces ends.
_SPACED_NAME = rf"{_NAME}\.?(?:(?:\\? |['’]| \(| & ){_NAME}[.)]?){{1,3}}(?={_SLASH}|[\"'>]|&quot;|&gt;)"
_FOLDERS = (
    "users|home(?:s|dirs?|\\d{1,2})?|documents(?: |%20)and(?: |%20)settings|docume~1|usuarios|usuários|utilisateurs|"
    "benutzer|utenti|gebruikers|пользователи|用户"
)
_HOME = re.compile(rf"(?<=[/\\¥₩fc; }}])(?P<folder>{_FOLDERS})(?P<slash>{_SLASHES}){_COLOUR}", re.I)
_WINDOWS_NAME = re.compile(rf"{_SPACED_NAME}|{_NAME}", re.I)
_UNIX_NAME = re.compile(_NAME, re.I)
_SLASH_BEFORE = re.compile(rf"{_SLASH}\Z", re.I)
_DRIVE_BEFORE = re.compile(rf"(?:[a-z](?::|%3a)|{_SLASH}[a-z]){_SLASHES}\Z", re.I)
_PATH_BEFORE = re.compile(r"[^\s\"'<>()\[\]=,;`]*\Z")
_ABSOLUTE = re.compile(r"(?:[\d;]*m|\\[nrt]|-[IL]|.*:|.*\\n)?(?:[/\\%]|\Z)|\.\.")
_WEB_ADDRESS = re.compile(r"(?:https?:[/\\]+(?!localhost|127\.)|www\.)[^?#]*\Z", re.I)
_FILE = re.compile(r".*\.(?:html?|php|jsx?|tsx?|css|py|json|csv|txt|png|jpg|md)\Z", re.I)

_ACCOUNT = r"(?P<name>\w[\w.-]{0,63})"
_OTHER_PLACES = [
    re.compile(pattern, re.M)
    for pattern in (
        # Badges that open a notebook from its author's repository.
        rf"colab\.research\.google\.com/(?:github|gist)/{_ACCOUNT}",
        rf"mybinder\.org/(?:v2/(?:gh|gist|gl)|repo)/{_ACCOUNT}",
        rf"nbviewer\.(?:jupyter\.|ipython\.)?org/(?:github|gist)/{_ACCOUNT}",
        rf"studiolab\.sagemaker\.aws/import/github/{_ACCOUNT}",
        rf"(?:kernels/welcome\?src|deepnote\.com/launch\?url)=\S{{0,30}}?github\.com(?:/|%2F){_ACCOUNT}",
        rf"kaggle\.com/(?:code/)?{_ACCOUNT}/[\w-]+\?scriptVersionId",
        rf"codespaces\.new/{_ACCOUNT}",
        # What experiment trackers print at the start of a run.
        rf"wandb\.ai/(?!authorize|site|settings|wandb){_ACCOUNT}/",
        rf"Currently logged in as: {_COLOUR}{_ACCOUNT}",
        rf"comet\.(?:com|ml)/(?!docs|site|api){_ACCOUNT}/",
        # Folders that are named after an account.
        rf"/(?<![\w.]/)(?:run/media|scratch|afs/[\w.]+/users?(?:/\w){{0,2}})/{_ACCOUNT}/",
        rf"pytest-of-{_ACCOUNT}",
        r"GoogleDrive-(?P<name>[\w.+-]{1,64}@[\w.-]{1,64})",
        # The owner in `ls -l`.
        rf"[r-][w-][xsS-][r-][w-][xsS-][r-][w-][xtT-][@+.]? +\d+ +{_ACCOUNT} ",
    )
]
# Shell prompts, and a Mac's own name. These are slow to look for, so each has a sign that must be in the text.
_HOSTS = {
    "@": re.compile(
        rf"(?<![\w.-])(?!git@){_ACCOUNT}@[\w.-]{{1,64}}{_COLOUR}"
        rf"(?::{_COLOUR}[~/]\S{{0,200}}[$#]| \S{{1,64}}(?: %|\]\$) | MINGW)"
    ),
    "Mac": re.compile(r"(?<![\w.-])(?P<name>\w[\w-]{0,40}?)-(?:MacBook|iMac|Mac-mini)\b"),
}
_SIGN_OF_A_PLACE = re.compile(r"[/\\%&¥₩@:-]")
# An encoded picture can spell anything, and must not be changed.
_ENCODED = re.compile(r"((?<![A-Za-z0-9+/])[A-Za-z0-9+/]{200,})")


def scrub_account_names(text: str, known: Iterable[str] = ()) -> str:
    """The text with "user" for each account name. `known` are names found in other parts of the same file.

    A name is replaced only where software puts one, never as a word, since an account may be called "max".
    """
    names = set(known)

    def replace(name: str) -> str:
        names.add(name)
        return _STAND_IN

    parts = _ENCODED.split(text)
    parts[::2] = [_replace_names(part, replace) for part in parts[::2]]
    if choices := "|".join(re.escape(name) for name in sorted(names, key=len, reverse=True)[:50] if len(name) > 2):
        elsewhere = re.compile(
            rf"(?<=\w[/\\])(?:{choices})(?=[/\\])|(?<![\w.-])(?:{choices})(?=@\w|\.github\.io)|"
            rf"(?:(?<= {_STAND_IN} )|(?<= {_STAND_IN}  ))(?:{choices})(?= +\d)",
            re.I,
        )
        parts[::2] = [elsewhere.sub(_STAND_IN, part) for part in parts[::2]]
    return "".join(parts)


def find_account_names(text: str) -> set[str]:
    names = set[str]()

    def note(name: str) -> str:
        names.add(name)
        return name

    for part in _ENCODED.split(text)[::2]:
        _replace_names(part, note)
    return names


def _replace_names(text: str, replace: Callable[[str], str]) -> str:
    if not _SIGN_OF_A_PLACE.search(text):
        return text
    places = _OTHER_PLACES + [place for sign, place in _HOSTS.items() if sign in text]
    spans = [span for found in _HOME.finditer(text) if (span := _name_after(found))]
    spans += [found.span("name") for place in places for found in place.finditer(text)]
    parts, done = list[str](), 0
    for start, end in sorted(spans):
        if start >= done and text[start:end].lower() not in _NOBODY:
            parts += [text[done:start], replace(text[start:end])]
            done = end
    return "".join([*parts, text[done:]])


def _name_after(folder: re.Match[str]) -> tuple[int, int] | None:
    """Where the name is, if this is a home folder. `/users/7` in a web address or a program's routes is not."""
    before = folder.string[max(folder.start() - 120, 0) : folder.start()]
    if not _SLASH_BEFORE.search(before[-20:]):
        return None
    path = next(_PATH_BEFORE.finditer(before))[0]
    on_windows = bool(_DRIVE_BEFORE.search(before[-40:])) or (folder["slash"][-1] == "\\" and before[-1] == "\\")
    # `./Users/List` is a program's own folder.
    if _WEB_ADDRESS.search(path) or path == "./":
        return None
    name = (_WINDOWS_NAME if on_windows else _UNIX_NAME).match(folder.string, folder.end())
    if not name or name[0].startswith(("$", ".")) or _FILE.match(name[0]):
        return None
    if on_windows or folder["folder"] == "Users":
        return name.span()
    if folder["folder"] == "users":
        # Clusters keep homes here, but so do web programs their routes, which are shorter.
        is_deep = re.match(r"/[\w.-]+/[\w.-]+/", folder.string[name.end() : name.end() + 120])
        return name.span() if is_deep and _ABSOLUTE.match(path) and "/api/" not in path else None
    return name.span() if _ABSOLUTE.match(path) else None
