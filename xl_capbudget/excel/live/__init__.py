"""The live workbook: read as grids, and drawn from pages, on Windows and on a Mac."""
