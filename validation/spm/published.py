"""spm beside the fits of JABBA, SPiCT and others, given like priors.

python validation/spm/published.py FOLDER
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from twins.published_fits import FITS, side_by_side

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the other programs' inputs and results.csv")
    folder = parser.parse_args().folder
    table = pd.concat({name: side_by_side(folder, name) for name in FITS})
    # JABBA's and SPiCT's r is another quantity than spm's, unless the curve is Schaefer's.
    print(table.to_string(float_format="{:.5g}".format, na_rep=""))
