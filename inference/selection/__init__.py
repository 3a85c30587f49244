"""Which models are tried on a sample, and how they are fitted and ranked."""
