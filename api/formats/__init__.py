"""The package's own file formats: study files, with the bundled studies, and families as JSON."""
