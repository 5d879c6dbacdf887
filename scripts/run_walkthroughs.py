"""Run the walkthroughs and redraw their pictures: python scripts/run_walkthroughs.py FAO_ZIP.

It prints what their commands print, to be compared with the samples on the pages.
"""

import argparse
import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parents[1] / "docs"
WIDTH = 1400
WHOLE = 1.0
# For each page: the picture, the saved figure that it shows, and how much of it, from the top.
PICTURES = {
    "country": [("country", "country/figures/stock-*.png", WHOLE)],
    "stock": [
        ("stock", "hake/figures/stock-*.png", WHOLE),
        ("panel", "hake/figures/stock-*.png", 0.405),
        ("projection", "advice/figures/projection-*.png", WHOLE),
    ],
    "region": [("region", "model/figures/*.png", WHOLE)],
}


def run(page: Path) -> None:
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    for language, text in blocks:
        if language == "python":
            subprocess.run([sys.executable, "-c", text], check=True)
            continue
        for line in text.splitlines():
            print(f"$ {line}", flush=True)
            words = shlex.split(line)
            if words[0] == "cd":
                os.chdir(words[1])
            else:
                subprocess.run(words, check=True)


def save(figure: Path, name: str, share: float) -> None:
    with Image.open(figure) as image:
        top = image.convert("RGB").crop((0, 0, image.width, round(image.height * share)))
    top.thumbnail((WIDTH, top.height))
    # Fewer colours make a quarter of the bytes.
    small = top.quantize(128, Image.Quantize.FASTOCTREE)
    small.save(DOCS / "images" / f"{name}.png", optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fao", type=Path, help="FAO's Capture_2025.1.0.zip")
    parser.add_argument("--pages", nargs="+", choices=PICTURES, default=list(PICTURES))
    options = parser.parse_args()

    for page in options.pages:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(options.fao, folder)
            with contextlib.chdir(folder):
                run(DOCS / "walkthroughs" / f"{page}.md")
                for name, pattern, share in PICTURES[page]:
                    save(min(Path().glob(pattern)), name, share)


if __name__ == "__main__":
    main()
