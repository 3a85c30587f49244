"""From a manuscript's files to its equations and the prose around them. No symbol has a meaning yet."""
