"""Follows a page of the manual as its reader would. docs/development.md describes what the page must look like."""

import re

from tests.support import edit


def follow(page, user):
    """Return the number of outputs that were compared with the page."""
    printed, compared = "", 0
    for before, language, text in re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", page):
        name = re.search(r"(?:as|in)\s`(\S+)`:\s*$", before)
        if language == "diff":
            old, new = (line[1:] for line in text.splitlines())
            edit(user.folder / name[1], old, new)
        elif name:
            (user.folder / name[1]).parent.mkdir(parents=True, exist_ok=True)
            user.write(name[1], text)
        elif language == "sh":
            printed = user.run("-ec", text, program=["sh"], status=int("# ends with status 1" in text))
        elif language == "text":
            lines = (".*".join(map(re.escape, line.split("…"))) for line in text.splitlines())
            assert re.search(r"(?:.*\n)+?".join(f"^{line}" for line in lines if line != ".*"), printed, re.M), printed
            compared += 1
    return compared
