"""Reading tables: text files, workbooks, their columns and their cells."""
