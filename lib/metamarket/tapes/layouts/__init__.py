"""Stage 3: which column is what, and which rows are trades. It gives each file's fills."""
