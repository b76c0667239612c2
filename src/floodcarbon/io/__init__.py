"""Reading and writing: the only code that opens users' files."""
