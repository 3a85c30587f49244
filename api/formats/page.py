"""The frame and the style that all HTML reports share."""

from html import escape
from pathlib import Path


def style() -> str:
    """The style element. It touches only what lies inside the class `symcopula`."""
    return f"<style>\n{Path(__file__).with_name('page.css').read_text(encoding='utf-8')}</style>"


def page(title: str, *markup: str) -> str:
    """A page that needs no other file and no network. `title` is plain text."""
    body = "\n".join(markup)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{escape(title)}</title>
{style()}
</head>
<body>
<main class="symcopula">
{body}
</main>
</body>
</html>
"""
