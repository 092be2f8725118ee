"""Make docs/rules.png: the report's pictures of three actions, learned from MiniGrid's own frames.

Run `python -m bench.rules_picture`. It needs Chromium on the PATH, and takes about a minute.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image, ImageChops

import gsl
from bench.raw_worlds.minigrids import DoorKeyPicture
from bench.raw_worlds.trials import random_logs
from gsl.report.html import page

_TARGET = Path(__file__).parents[1] / "docs" / "rules.png"
_LABELS = ("forward", "pickup", "toggle")
_WIDTH, _MARGIN = 940, 14
_FLAGS = """
    --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --hide-scrollbars
""".split()  # noqa: SIM905
# Only the legend and the chosen actions stay, each with its name on the left.
_STYLE = """
    body { max-width: none; padding: 14px; }
    body > :not(#actions, .definitions), #actions > :not(.key), .drawn details { display: none; }
    #actions { display: flex; flex-direction: column; gap: 8px; }
    .key { order: 1; margin: 0 0 0 5.5rem; }
    .action { margin: 0; }
    .action h3 { flex: 0 0 5.5rem; margin: 0; }
    .cards { flex: auto; flex-wrap: nowrap; gap: 8px; margin: 0; }
    .cards > article { flex: auto; padding: 2px 4px; }
    .rules { align-items: center; align-content: center; justify-content: center; }
"""


class _Sharper(DoorKeyPicture):
    """The tiles have 16 pixels, in which a key looks like one."""

    def observe(self) -> Any:
        return self.game.get_frame(highlight=False, tile_size=16)


def learned() -> gsl.Model:
    """Learn from random play in DoorKey."""
    # Tiles are numbered as they first appear, and the recording has a fixed seed.
    model = gsl.learn(random_logs(_Sharper), names={"tile-2": "key"}).model
    if model is None:
        sys.exit("no domain was learned")
    return model


def photograph(model: gsl.Model, browser: str) -> Image.Image:
    """Return a screenshot of the chosen actions in the model's report."""
    chosen = ", ".join(f'#actions > [data-label="{label}"]' for label in _LABELS)
    style = f"{_STYLE}{chosen} {{ display: flex; align-items: center; }}</style>"
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory() as folder:
        report, shot = Path(folder, "report.html"), Path(folder, "shot.png")
        report.write_text(page(model).replace("</style>", style), encoding="utf-8")
        options = [
            f"--user-data-dir={folder}/profile",
            f"--window-size={_WIDTH},1200",
            f"--screenshot={shot}",
        ]
        if is_root:  # Chromium does not start as root otherwise.
            options.append("--no-sandbox")
        subprocess.run([browser, *_FLAGS, *options, report.as_uri()], check=True, capture_output=True)
        picture = Image.open(shot).convert("RGB")
    box = ImageChops.difference(picture, Image.new("RGB", picture.size, picture.getpixel((0, 0)))).getbbox()
    if box is None:
        sys.exit("the screenshot is blank")
    return picture.crop((0, 0, _WIDTH, box[3] + _MARGIN))


def main() -> None:
    """Learn, and write the picture."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        sys.exit("expected chromium on the PATH")
    photograph(learned(), browser).save(_TARGET, optimize=True)


if __name__ == "__main__":
    main()
