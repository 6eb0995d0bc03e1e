"""LaTeX as papers write it, to the same syntax trees as plain text.

The stages are `tokens` (text to tokens), `layout` (lines, tags and punctuation dropped),
`grammar` (tokens to what is written where) and `reader` (what it means). A stage that meets two
possible readings refuses with the column, and never chooses.
"""

from typing import TYPE_CHECKING

from multiframe.lazy import lazy_names

__all__ = ["check_clashes", "latex_name", "parse_latex", "parse_latex_expression"]

# Loaded on first use, so that an audit in plain text does not wait for the reader.
if TYPE_CHECKING:
    from multiframe_symbolic.language.latex.clashes import check_clashes
    from multiframe_symbolic.language.latex.entry import (
        latex_name,
        parse_latex,
        parse_latex_expression,
    )
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "clashes": ("check_clashes",),
            "entry": ("latex_name", "parse_latex", "parse_latex_expression"),
        },
    )
