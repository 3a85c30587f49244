"""For Python, R and C: a printer, a file of numerical helpers, and a way to run the result."""
