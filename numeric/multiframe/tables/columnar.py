"""Files that store typed columns: Parquet, and those of SAS, Stata and SPSS."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from multiframe.errors import InputError
from multiframe.tables.format import TableFormat
from multiframe.tables.memory import as_cells
from multiframe.tables.source import Batch, Source, from_arrow

STATISTICAL_READERS = {
    ".dta": "read_dta",
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".por": "read_por",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
}
_BATCH_ROWS = 2**18


@contextmanager
def decoding(name: str, kind: str) -> Iterator[None]:
    """A damaged binary file can make its library raise nearly anything."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()).rstrip(".")[:200]
        raise InputError(f"{name}: cannot read this as {kind}: {cause}. Save it again.") from None


class Parquet(Source):
    def __init__(self, path: Path) -> None:
        self.name, self._path = str(path), path
        with self._open() as file:
            self.header = file.schema_arrow.names
            self.size = file.metadata.num_rows

    def batches(self, positions: Sequence[int]) -> Iterator[Batch]:
        names = [self.header[position] for position in positions]
        row = 1
        with self._open() as file:
            for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
                columns = [from_arrow(batch.column(name)) for name in names]
                yield Batch(columns, range(row, row + batch.num_rows))
                row += batch.num_rows

    @contextmanager
    def _open(self) -> Iterator[Any]:
        from pyarrow.parquet import ParquetFile

        # Without a buffer size, Arrow loads each row group whole, however large.
        with (
            decoding(self.name, "Parquet"),
            ParquetFile(self._path, buffer_size=2**20, pre_buffer=False) as file,
        ):
            yield file


class Statistical(Source):
    """Gives the stored codes, not their value labels. Every kind of missing value is missing."""

    def __init__(self, path: Path, format: TableFormat) -> None:
        self.name, self._path = str(path), path
        self._options = {"encoding": format.encoding} if format.encoding else {}
        _, description = self._read(metadataonly=True)
        self.header = description.column_names

    def batches(self, positions: Sequence[int]) -> Iterator[Batch]:
        names = [self.header[position] for position in positions]
        data, _ = self._read(usecols=names or self.header[:1])
        size = len(next(iter(data.values()), ()))
        yield Batch([as_cells(data[name]) for name in names], range(1, size + 1))

    def _read(self, **options: object) -> Any:
        try:
            import pyreadstat
        except ImportError:
            raise InputError(
                f"{self.name}: SAS, Stata and SPSS files need an extra. "
                'Install it with: pip install "multiframe[readstat]".'
            ) from None
        read = getattr(pyreadstat, STATISTICAL_READERS[self._path.suffix.lower()])
        with decoding(self.name, f"a {self._path.suffix} file"):
            return read(self.name, output_format="dict", **self._options, **options)
