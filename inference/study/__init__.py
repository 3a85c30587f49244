"""Simulation studies: draw samples in batches, estimate, and compare with the truth."""
