"""One module for each published orbit format, and the table that detects them."""
