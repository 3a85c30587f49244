"""The bundled papers: their claim files, and the audit of their simulation tables."""
