"""Networks in rows of cells: delimited text and spreadsheets."""
