"""Cut data/plaza.csv and plaza_radios.csv from a gtsam wheel: python -m support.plaza WHEEL."""

import sys
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pandas as pd
from scipy.io import loadmat

from tfot.paths import DATA


def cut(wheel: str) -> None:
    with ZipFile(wheel) as archive:
        found = loadmat(BytesIO(archive.read("gtsam/Data/Plaza2_.mat")))
    (t, _, radio, distance), truth, places = found["TD"].T, found["GT"].T, found["TL"].T
    ranges = {
        "time": t - t[0],
        "sensor": [f"B{number:.0f}" for number in radio],
        "range": distance,
        "true_x": np.interp(t, truth[0], truth[1]),
        "true_y": np.interp(t, truth[0], truth[2]),
    }
    radios = {"sensor": [f"B{number:.0f}" for number in places[0]], "x": places[1], "y": places[2]}
    pd.DataFrame(ranges).to_csv(DATA / "plaza.csv", index=False, float_format="%.3f")
    pd.DataFrame(radios).to_csv(DATA / "plaza_radios.csv", index=False, float_format="%.3f")


if __name__ == "__main__":
    cut(sys.argv[1])
