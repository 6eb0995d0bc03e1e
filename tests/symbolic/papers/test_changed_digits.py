import csv
import shutil

import pytest

from multiframe.settings import load_settings
from multiframe_symbolic.auditing.figures import judge_figures
from multiframe_symbolic.verification import PAPERS


@pytest.mark.parametrize(
    ("paper", "file", "before", "after"),
    [
        ("bosecker-ford", "table-1.csv", "559.4", "556.4"),
        ("bosecker-ford", "table-2.csv", "27,517", "27,577"),
        ("bosecker-ford", "table-3.csv", "202.3", "202.8"),
        ("armstrong", "table-4.csv", "0.94", "0.91"),
        ("armstrong", "table-5.csv", "25,461", "25,481"),
        ("armstrong", "table-6.csv", "66", "67"),
        ("bankier", "table-1.csv", "11.7", "11.9"),
        ("bankier", "table-1-margins.csv", "7539.0", "7538.0"),
        ("bankier", "table-2.csv", "11,242.4", "11,242.6"),
        ("saxena", "table-1a.csv", "15.9", "15.7"),
        ("saxena", "table-1b.csv", "33.2", "33.4"),
        ("saxena", "table-2.csv", ".367", ".369"),
    ],
)
def test_one_changed_digit_is_caught(tmp_path, paper, file, before, after):
    folder = shutil.copytree(PAPERS / paper, tmp_path / paper)
    rows = list(csv.reader((folder / file).read_text().splitlines()))
    (row,) = (row for row in rows if before in row)
    row[row.index(before)] = after
    with (folder / file).open("w", newline="") as changed:
        csv.writer(changed).writerows(rows)
    result = judge_figures(load_settings(folder / "audit.toml", "audit"), paper)
    assert "inconsistent" in {figure.verdict for figure in result.unexpected}
