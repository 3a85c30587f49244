"""Writes the modules of `generated/`, and the packages of `symcopula generate --out`."""
