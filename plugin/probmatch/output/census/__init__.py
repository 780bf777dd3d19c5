"""A census as tables, rows, pictures and a page."""
