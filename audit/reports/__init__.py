"""Verdicts, and how they are shown: in Jupyter, as an HTML page and as errata in Markdown."""
