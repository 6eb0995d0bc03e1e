"""LaTeX as papers write it, to the same syntax trees as plain text.

The stages are `tokens` (text to tokens), `layout` (lines, tags and punctuation dropped),
`grammar` (tokens to what is written where) and `reader` (what it means). A stage that meets two
possible readings refuses with the column, and never chooses.
"""

from multiframe_symbolic.language.latex.clashes import check_clashes
from multiframe_symbolic.language.latex.entry import (
    latex_name,
    parse_latex,
    parse_latex_expression,
)

__all__ = ["check_clashes", "latex_name", "parse_latex", "parse_latex_expression"]
