"""Text and LaTeX to syntax trees. Nothing here evaluates what a user wrote."""
