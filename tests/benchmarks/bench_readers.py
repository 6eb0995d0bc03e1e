"""The table reader beside the libraries that it could stand on, for speed and for strictness."""

import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import fastexcel
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv
from timing import best_times, print_table

from multiframe.tables import open_table

ROWS, STREAMED_ROWS, SHEET_ROWS = 1_000_000, 20_000_000, 10_000
WANTED = ["stratum", "list_stratum", "hogs"]
STREAM = """
import sys, time
from multiframe.tables import open_table
start = time.perf_counter()
chunks = open_table(sys.argv[1]).chunks(numbers=["hogs"], labels=["stratum", "list_stratum"])
rows = sum(chunk.size for chunk in chunks)
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"{rows:,} {time.perf_counter() - start:.1f} {int(peak.split()[1]) // 1024}")
"""


def sample():
    random = np.random.default_rng(0)
    listed = pl.Series(random.integers(0, 9, ROWS))
    return pl.DataFrame(
        {
            "farm": np.arange(ROWS),
            "stratum": random.integers(1, 30, ROWS),
            "list_stratum": listed.replace(0, None),
            "hogs": random.gamma(2, 100, ROWS).round(2),
        }
    )


def ours(source):
    return open_table(source).read(numbers=["hogs"], labels=["stratum", "list_stratum"])


def arrow(path):
    options = pyarrow.csv.ConvertOptions(include_columns=WANTED)
    return pyarrow.csv.read_csv(path, convert_options=options)


def duck(path):
    return duckdb.read_csv(str(path)).select(*WANTED).fetchnumpy()


CSV_READERS = {
    "multiframe": ours,
    "pyarrow": arrow,
    "polars": lambda path: pl.read_csv(path, columns=WANTED),
    "pandas": lambda path: pd.read_csv(path, usecols=WANTED),
    "duckdb": duck,
}


def refuses(reader, folder, line):
    path = folder / "faulty.csv"
    rows = "1,1,1,5\n" * 50
    path.write_text(f"farm,stratum,list_stratum,hogs,note\n{rows}".replace("5\n", "5,a\n") + line)
    try:
        reader(path)
    except Exception:
        return "refused"
    return "read in silence"


def compare_csv(frame, folder):
    path = folder / "sample.csv"
    frame.write_csv(path)
    times = best_times({n: lambda r=reader: r(path) for n, reader in CSV_READERS.items()}, 3)
    print(f"Three columns of a CSV file of {ROWS:,} rows, and two faulty files.\n")
    print_table(
        ["reader", "ms", "times pandas", "a row cut short", "an unquoted 1,200"],
        [
            [name, f"{1e3 * time:.0f}", f"{time / times['pandas']:.2f}"]
            + [refuses(CSV_READERS[name], folder, line) for line in ("1,1\n", "1,1,1,1,200,a\n")]
            for name, time in times.items()
        ],
    )


def compare_others(frame, folder):
    parquet, sheet = folder / "sample.parquet", folder / "sample.xlsx"
    frame.write_parquet(parquet)
    frame.head(SHEET_ROWS).to_pandas().to_excel(sheet, index=False)
    arrays = {name: frame[name].fill_null(0).to_numpy() for name in WANTED}
    pairs = {
        (f"arrays, {ROWS:,} rows", "pandas.factorize"): (
            arrays,
            lambda: [pd.factorize(arrays[name]) for name in WANTED[:2]],
        ),
        (f"Parquet, {ROWS:,} rows", "pandas"): (
            parquet,
            lambda: pd.read_parquet(parquet, columns=WANTED),
        ),
        (f"xlsx, {SHEET_ROWS:,} rows", "fastexcel, which gives no number formats"): (
            sheet,
            lambda: fastexcel.read_excel(sheet).load_sheet(0).to_arrow(),
        ),
    }
    rows = []
    for (kind, peer), (source, theirs) in pairs.items():
        mine, other = best_times({"ours": lambda s=source: ours(s), peer: theirs}, 3).values()
        rows.append([kind, f"{1e3 * mine:.1f}", peer, f"{mine / other:.2f}"])
    print_table(["source", "ms", "peer", "times the peer"], rows)


def stream(frame, folder):
    large = pl.concat([frame] * (STREAMED_ROWS // ROWS))
    large.write_csv(folder / "large.csv")
    large.write_parquet(folder / "large.parquet", row_group_size=STREAMED_ROWS)
    rows = []
    for name in ("large.csv", "large.parquet"):
        output = subprocess.check_output([sys.executable, "-c", STREAM, folder / name], text=True)
        rows.append([name, *output.split()])
    print_table(["streamed file", "rows", "seconds", "peak MiB"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (compare_csv, compare_others, stream):
            part(sample(), Path(scratch))
