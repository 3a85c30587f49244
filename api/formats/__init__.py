"""The package's own file formats: study files, the bundled studies, families as JSON, and HTML pages."""
