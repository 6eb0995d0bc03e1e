import csv

import numpy as np
import pytest

from multiframe.tables import write_csv


def test_numbers_keep_every_digit_and_formulas_become_text(tmp_path):
    row = [0.1 + 0.2, np.float64(-2), np.nan, None, "-7", "=1+1", " @x", "a;=b", "-a", "a-b"]
    write_csv(tmp_path / "out.csv", ["+y"], [row])
    with (tmp_path / "out.csv").open(newline="") as file:
        header, cells = csv.reader(file)
    assert header == ["'+y"]
    assert cells[:5] == ["0.30000000000000004", "-2.0", "", "", "-7"]
    assert cells[5:] == ["'=1+1", "' @x", "a;'=b", "'-a", "a-b"]


def test_a_failure_leaves_the_old_file(saved):
    path = saved("old")
    with pytest.raises(ZeroDivisionError):
        write_csv(path, ["y"], ([1 / n] for n in (1, 0)))
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]
