"""What a manuscript's symbols stand for: its definitions, its families, and their domains."""
