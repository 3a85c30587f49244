"""What the computer offers: files, the cache, warnings, threads and processes."""
