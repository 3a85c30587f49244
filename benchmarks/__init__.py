"""Times symcopula against its peers; `make bench` runs it."""
