"""A simulated recording of a built-in world, as a tracker would report it, in each of three formats."""

import json
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gsl import Box, Simulator
from gsl.values.videos import Detection

_IMAGE = 1000  # pixels, each way
_MARGIN = 100


@dataclass(frozen=True)
class Camera:
    jitter: float = 1.0  # pixels, of each edge
    missed: float = 0.05
    false: float = 0.02  # the chance in each frame of a false detection
    resting: int = 8  # frames
    moving: int = 4


@dataclass(frozen=True)
class Film:
    frames: int
    detections: list[Detection]
    actions: list[tuple[int, int, str]]

    @property
    def classes(self) -> list[str]:
        return sorted({detection.type for detection in self.detections})


def film(world: Simulator, steps: int, camera: Camera, seed: int) -> Film:
    """Random play, refused attempts included. Halfway through, one moving object gets a new id."""
    chance, state, labels = random.Random(seed), world.start, dict[str, None]()
    pictures: list[Sequence[Box]] = [world.scene(state)] * camera.resting
    actions = []
    for _ in range(steps):
        options = list(world.successors(state))
        labels |= dict.fromkeys(label for label, _ in options)
        label = chance.choice(list(labels))
        state = chance.choice([after for other, after in options if other == label] or [state])
        before, after = {box.id: box for box in pictures[-1]}, world.scene(state)
        actions.append((len(pictures) + 1, len(pictures) + camera.moving, label))
        for share in ((n + 1) / (camera.moving + 1) for n in range(camera.moving)):
            pictures.append([_between(before[box.id], box, share) for box in after])
        pictures += [after] * camera.resting
    ids = {box.id: number for number, box in enumerate(pictures[0], 1)}
    switched, found = pictures[0][-1].id, []
    for frame, picture in enumerate(pictures, 1):
        for box in (box for box in picture if chance.random() >= camera.missed):
            x, y, width, height = box.box
            edges = [e + _MARGIN + chance.gauss(0, camera.jitter) for e in (x, y, x + width, y + height)]
            track = len(ids) + 1 if box.id == switched and 2 * frame > len(pictures) else ids[box.id]
            found.append(
                Detection(
                    frame,
                    str(track),
                    box.type,
                    (edges[0], edges[1], edges[2] - edges[0], edges[3] - edges[1]),
                    "",
                )
            )
        if chance.random() < camera.false:
            place = (chance.uniform(0, 400), chance.uniform(0, 400), 20.0, 20.0)
            found.append(Detection(frame, str(1000 + frame), chance.choice(picture).type, place, ""))
    return Film(len(pictures), found, actions)


def _between(before: Box, after: Box, share: float) -> Box:
    x, y, width, height = (a + share * (b - a) for a, b in zip(before.box, after.box, strict=True))
    return Box(after.id, after.type, (x, y, width, height))


def write(shot: Film, kind: str, folder: Path) -> tuple[Path, Path]:
    """The tracks as `mot`, `coco` or `yolo`, and the actions."""
    (folder / "tracks").mkdir(parents=True, exist_ok=True)
    rows = "".join(f"{start},{end},{label}\n" for start, end, label in shot.actions)
    (folder / "actions.csv").write_text("start,end,action\n" + rows)
    classes, files = shot.classes, dict[str, list[str]]()
    if kind == "coco":
        document = {
            "images": [{"id": n, "frame_id": n, "video_id": 1} for n in range(1, shot.frames + 1)],
            "categories": [{"id": n, "name": name} for n, name in enumerate(classes)],
            "annotations": [
                {
                    "image_id": d.frame,
                    "track_id": int(d.track),
                    "category_id": classes.index(d.type),
                    "bbox": d.box,
                }
                for d in shot.detections
            ],
        }
        files["tracks.json"] = [json.dumps(document)]
    else:
        files["labels.txt" if kind == "mot" else "classes.txt"] = classes
    for frame, track, name, (x, y, width, height), _ in shot.detections if kind != "coco" else ():
        if kind == "mot":
            files.setdefault("gt.txt", []).append(
                f"{frame},{track},{x:.2f},{y:.2f},{width:.2f},{height:.2f},1,{classes.index(name) + 1},1"
            )
        else:
            shares = " ".join(
                f"{side / _IMAGE:.6f}" for side in (x + width / 2, y + height / 2, width, height)
            )
            files.setdefault(f"video_{frame}.txt", []).append(f"{classes.index(name)} {shares} {track}")
    for name, lines in files.items():
        (folder / "tracks" / name).write_text("\n".join(lines) + "\n")
    return folder / "tracks", folder / "actions.csv"
