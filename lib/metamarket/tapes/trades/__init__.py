"""Stage 4: from fills and quotes to one tape."""
