"""How fast copies are found as a class grows or, given text files, how well they are found in real text.

It uses SQLite in memory, so that the processor time includes the database's.
"""

import argparse
import os
from pathlib import Path

import django
from django.core.management import call_command


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="UTF-8 text, to be cut into submissions")
    parser.add_argument("--sizes", nargs="+", type=int, default=[1000, 10_000])
    parser.add_argument("--words", nargs="+", type=int, default=[60, 250], help="the lengths to cut the text to")
    options = parser.parse_args()
    os.environ["DJANGO_SETTINGS_MODULE"] = "peergrade.settings.scratch"
    django.setup()
    call_command("migrate", verbosity=0)
    from benchmarks.copied_classes import accuracy, speed

    for file in options.files:
        for words in options.words:
            print(f"{file.name}, {words} words: {accuracy(file.read_text(errors='replace'), words)}", flush=True)
    for size in [] if options.files else options.sizes:
        for is_same in (False, True):
            print(f"{size} {'copies of one text' if is_same else 'texts'}: {speed(size, is_same)}", flush=True)


if __name__ == "__main__":
    main()
