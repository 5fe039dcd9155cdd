"""The commands and code in the README and the docs."""

import re
import shlex
from functools import cache
from itertools import takewhile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)
COMMAND = re.compile(r"(rlargest|snakemake|python3?|pip|make|micromamba|conda|source|cdo) \S")
NAME_OF_A_COMMAND = re.compile(r"rlargest [a-z]+")


def blocks(page, language):
    """The code blocks of a page of the docs."""
    found = BLOCK.findall((ROOT / "docs" / page).read_text(encoding="utf-8"))
    return [code for its_language, code in found if its_language == language]


def prose(page):
    """A page without its code blocks."""
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def inline_code(page):
    return [" ".join(code.split()) for code in re.findall(r"`([^`]+)`", prose(page))]


def commands_on(page):
    """Every line of a shell block, and any other code that starts with a program. Comments are taken off."""
    lines = [code for code in inline_code(page) if COMMAND.match(code) and not NAME_OF_A_COMMAND.fullmatch(code)]
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        lines += [line for line in code.replace("\\\n", "").splitlines() if language == "sh" or COMMAND.match(line)]
    commands = (" ".join(line.partition("#")[0].split()) for line in lines)
    return [command for command in commands if command and not command.startswith("cd ")]


@cache
def commands():
    """Each command, and a page that has it."""
    return {command: page.name for page in PAGES for command in commands_on(page)}


def documented(command):
    """The arguments of a command that the calling test runs, without any redirection.

    Write the command as a literal: `test_docs.py` looks for these calls to see that none in the docs is left out.
    """
    assert command in commands(), f"the docs no longer have this command: {command}"
    return list(takewhile(lambda word: word != ">", shlex.split(command)[1:]))
