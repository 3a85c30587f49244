"""Reads the manual's pages and the tree of commands, for the tests beside this file."""

import re
from pathlib import Path

import click

from symcopula.cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def blocks(page):
    """Each fenced block's language, text and line."""
    text = page.read_text("utf-8")
    return [(found[1], found[2], text.count("\n", 0, found.start(2))) for found in FENCE.finditer(text)]


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def section(page, *headings):
    """The prose under these second-level headings of a page of docs/."""
    parts = dict(part.split("\n", 1) for part in prose(ROOT / "docs" / page).split("\n## "))
    return "\n".join(parts[heading] for heading in headings)


def all_commands(name="symcopula", command=main):
    """Every command and subcommand, by the words that call it."""
    found = {name: command}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            found |= all_commands(f"{name} {word}", command.get_command(context, word))
    return found
