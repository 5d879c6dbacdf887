"""Draw the README's figure from the example stocks: python scripts/make_readme_figure.py [FILE]."""

import argparse
import tempfile
from pathlib import Path

from PIL import Image

import fishens

ROOT = Path(__file__).parents[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=ROOT / "docs/images/status.png")
    file = parser.parse_args().file

    result = fishens.assess(ROOT / "data/catch.csv", ROOT / "data/stocks.csv")
    with tempfile.TemporaryDirectory() as folder:
        # Without the other tables, no time goes on the figures of single stocks.
        summary = fishens.Result(result.command, {"status": result.status})
        fishens.write_report(summary, folder, figures="png")
        file.parent.mkdir(parents=True, exist_ok=True)
        # Fewer colours make a quarter of the bytes.
        with Image.open(Path(folder) / "figures/status.png") as image:
            image.convert("RGB").quantize(64).save(file, optimize=True)


if __name__ == "__main__":
    main()
