"""A family or a model as one readable file of Python, R or C that needs nothing of ours."""
