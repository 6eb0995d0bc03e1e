"""One printer per language, on the spelling and line breaking that they share."""
