"""Plain tables, which hold a whole scenario: a folder of CSV or TSV files, or one xlsx workbook."""
