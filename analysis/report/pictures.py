"""The figures, as the page embeds them."""

from base64 import b64encode
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from PIL import Image

from regbench.storage.layout import reading

from ..figures.index import FOLDER, Entry, read_index

WIDE = 900  # pixels; a wider figure takes a whole line, and scrolls on a phone
PLACED = (
    "best_and_worst",
    "compare",
    "leaderboard",
    "leaderboard_by_noise",
    "leaderboard_by_truth",
    "truths",
    "regret",
    "profile",
    "cost",
    "relative_flops",
    "verdicts",
)
OF_PROBLEMS = ("problem", "singular_values")


@dataclass(frozen=True)
class Picture:
    entry: Entry
    source: str
    width: int
    height: int

    @property
    def is_wide(self) -> bool:
        return self.width > WIDE


class Pictures:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        entries = read_index(folder)
        self.drawn = [entry for entry in entries if not entry.not_drawn]
        self.undrawn = [entry for entry in entries if entry.not_drawn]

    def of(self, *kinds: str) -> list[Picture]:
        return [self.embed(entry) for entry in self.drawn if entry.kind in kinds]

    def gallery(self) -> dict[str, list[Picture]]:
        """Those that have no section of their own, under headings."""
        groups: dict[str, list[Picture]] = {}
        for entry in self.drawn:
            if entry.kind not in PLACED:
                heading = f"Experiment {entry.about[0]}" if len(entry.about) >= 2 else "Exhibits"
                heading = "The problems" if entry.kind in OF_PROBLEMS else heading
                groups.setdefault(heading, []).append(self.embed(entry))
        return groups

    def embed(self, entry: Entry) -> Picture:
        """With a palette, a figure takes a third of the bytes."""
        path, packed = self._folder / FOLDER / f"{entry.name}.png", BytesIO()
        with reading(path), Image.open(path) as image:
            small = image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
        # Averaging turns the background a faint grey.
        small.putpalette([255 if level > 251 else level for level in small.getpalette() or []])
        small.save(packed, "png")
        return Picture(entry, f"data:image/png;base64,{b64encode(packed.getvalue()).decode()}", *image.size)
