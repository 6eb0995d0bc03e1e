"""Write this folder's CSV files. Every farm in them is synthetic."""

from pathlib import Path

import numpy as np

from multiframe.tables import write_csv

HERE = Path(__file__).parent
FARMS = 3000
SEGMENTS = {1: 500, 2: 900}
random = np.random.default_rng(1976)

area_stratum = random.choice([1, 2], FARMS, p=[0.7, 0.3])
segment = 1000 * area_stratum + random.integers(1, [SEGMENTS[h] + 1 for h in area_stratum])
scale = random.lognormal(0, 0.7, FARMS)
acres = np.ceil(120 * scale * random.lognormal(0, 0.3, FARMS)).astype(int)
hogs = random.poisson(60 * scale) * (random.random(FARMS) < 0.8)
cattle = random.poisson(acres / 8)
region = random.choice(["north", "south"], FARMS)
# The list misses many small farms, and knows each farm's size only roughly.
listed = random.random(FARMS) < np.minimum(0.35 + 0.3 * scale, 0.97)
list_stratum = listed * (1 + np.digitize(scale * random.lognormal(0, 0.3, FARMS), [1, 2.2, 6]))
# A producers' register holds other farms, in two size classes.
registered = ~listed | (random.random(FARMS) < 0.45)
register_stratum = registered * (1 + (scale * random.lognormal(0, 0.4, FARMS) > 1.2))

columns = {
    "farm": np.arange(1, FARMS + 1),
    "area_stratum": area_stratum,
    "segment": segment,
    "list_stratum": [h or None for h in list_stratum],
    "register_stratum": [h or None for h in register_stratum],
    "region": region,
    "acres": acres,
    "hogs": hogs,
    "cattle": cattle,
}


def write(name, farms, *left_out):
    header = [column for column in columns if column not in left_out]
    write_csv(HERE / name, header, ([columns[c][farm] for c in header] for farm in farms))


def draw(strata, sizes):
    chosen = [random.permutation(np.flatnonzero(strata == h))[:n] for h, n in sizes.items()]
    return np.sort(np.concatenate(chosen))


drawn = [1000 * h + 1 + random.permutation(SEGMENTS[h])[:n] for h, n in {1: 45, 2: 35}.items()]
in_segments = np.flatnonzero(np.isin(segment, np.concatenate(drawn)))
write("area.csv", in_segments[np.argsort(segment[in_segments], stable=True)], "register_stratum")
write("list.csv", draw(list_stratum, {1: 30, 2: 45, 3: 40, 4: FARMS}), "area_stratum", "segment")
write("register.csv", draw(register_stratum, {1: 90, 2: 110}), "area_stratum", "segment")
cells, counts = np.unique([list_stratum, register_stratum], axis=1, return_counts=True)
rows = ([g or None, h or None, count] for (g, h), count in zip(cells.T, counts, strict=True))
write_csv(HERE / "cells.csv", ["list", "register", "count"], rows)

print("list sizes", np.bincount(list_stratum)[1:], "register", np.bincount(register_stratum)[1:])
print("true totals: hogs", hogs.sum(), "cattle", cattle.sum())
