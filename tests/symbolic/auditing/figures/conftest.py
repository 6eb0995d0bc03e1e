import pytest

from multiframe.settings import load_settings
from multiframe_symbolic.auditing.figures import judge_figures


@pytest.fixture(scope="session")
def figure():
    """The verdict on one formula. Keywords are printed inputs, or the figure's own tables."""

    def judge(printed, formula, **given):
        own = {key: given.pop(key) for key in ("define", "unprinted", "rounded_to") if key in given}
        entry = {"printed": printed, "formula": formula, **own}
        document = load_settings({"printed": given, "figure": [entry]}, "audit")
        return judge_figures(document, "test").figures[0]

    return judge


@pytest.fixture
def audit(tmp_path):
    """Judge an audit file's text. Keywords are the CSV files beside it."""

    def judge(text, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        (tmp_path / "audit.toml").write_text(text, encoding="utf-8")
        return judge_figures(load_settings(tmp_path / "audit.toml", "audit"), "test")

    return judge
