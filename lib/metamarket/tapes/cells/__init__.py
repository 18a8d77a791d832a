"""Stage 2: from cells to numbers, times and sides."""
