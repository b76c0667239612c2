"""Gas analysers' own files."""
