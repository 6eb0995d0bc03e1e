"""Results in, pages and terminal text out."""
