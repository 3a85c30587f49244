"""The functions of an exported file as formula graphs, in no particular language."""
