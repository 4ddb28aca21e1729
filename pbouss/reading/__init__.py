"""Users' text, numbers and tables, however they were saved."""
