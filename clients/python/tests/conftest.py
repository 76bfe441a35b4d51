"""The tests run against the installed wheel. TRACKING names the `tracking` command, which is their oracle."""

import gzip
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[3]
FIXTURES = ROOT / "tests/Tracking.Service.Tests/Fixtures/v1"


class Take:
    """A take with one hand and one object, read with nothing of the package."""

    def __init__(self, folder):
        self.folder = folder
        self.frames = [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]
        self.hands = [frame["hands"][0] for frame in self.frames]
        self.mesh = folder / json.loads((folder / "take.json").read_text())["objects"]["ball"]
        self.times = np.array([frame["t"] for frame in self.frames])
        self.keypoints = np.array([[point or [np.nan] * 3 for point in hand["keypoints"]] for hand in self.hands])
        self.confidence = np.array([hand.get("confidence", [1] * 21) for hand in self.hands])
        self.positions = np.array([frame["objects"][0]["position"] for frame in self.frames])
        self.rotations = np.array([frame["objects"][0]["rotation"] for frame in self.frames])

    def field(self, name):
        return np.array([hand[name] for hand in self.hands])

    def pushes(self):
        for i, time in enumerate(self.times):
            objects = {"ball": (self.positions[i], self.rotations[i])}
            yield {"time": time, "hands": self.keypoints[i], "confidence": self.confidence[i], "objects": objects}


def assert_near(found, expected):
    """Within 0.1 mm, since the library and the command may use vectors of different widths."""
    assert np.shape(found) == np.shape(expected)
    assert np.linalg.norm(np.subtract(found, expected), axis=-1).max() < 1e-4


@pytest.fixture(scope="session")
def take(tmp_path_factory):
    folder = shutil.copytree(FIXTURES / "take", tmp_path_factory.mktemp("täkes") / "take")
    (folder / "frames.jsonl").write_bytes(gzip.decompress((folder / "frames.jsonl.gz").read_bytes()))
    return Take(folder)


@pytest.fixture(scope="session")
def command(take, tmp_path_factory):
    """What `tracking refine` gives with some flags."""
    results = {}

    def refine(*flags):
        if flags not in results:
            output = tmp_path_factory.mktemp("refined")
            subprocess.run([os.environ["TRACKING"], "refine", take.folder, "-o", output, *flags], check=True)
            results[flags] = Take(output / "take")
        return results[flags]

    return refine
