import numpy as np
import pytest

from multiframe.tables import TableFormat, open_table


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file and gives its path."""

    def save(content, name="sample.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read():
    """Reads columns into plain lists, with None for a missing value."""

    def columns(source, numbers=(), labels=(), labels_are="auto", **options):
        format = TableFormat(labels=labels_are, **options)
        table = open_table(source, format=format, expect=[*numbers, *labels])
        chunk = table.read(numbers=numbers, labels=labels)
        found = {n: [None if np.isnan(x) else x for x in v] for n, v in chunk.numbers.items()}
        for name, column in chunk.labels.items():
            assert set(column.codes) - {-1} == set(range(column.count))
            assert len(set(column.texts)) == column.count
            found[name] = [[*column.texts, None][code] for code in column.codes]
        return found

    return columns
