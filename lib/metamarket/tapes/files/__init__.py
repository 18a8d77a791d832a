"""Stage 1: from paths, archives and frames to tables of cells."""
