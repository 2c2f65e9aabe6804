"""Users' files: tables, settings and instrument formats."""
