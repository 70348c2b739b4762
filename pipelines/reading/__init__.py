"""Files and queries to tables, and cells to numbers, dates and labels."""
