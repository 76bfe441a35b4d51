"""One refined frame."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Side = Literal["right", "left"]
Floats = NDArray[np.float32]

KEYPOINTS = 21
SIDES: tuple[Side, Side] = ("right", "left")
PARTS = ("thumb", "index", "middle", "ring", "little", "palm")

_THUMB_ANGLES = ("cmc_flexion", "cmc_abduction", "mcp_flexion", "mcp_abduction", "ip_flexion")
_FINGER_ANGLES = ("mcp_flexion", "mcp_abduction", "pip_flexion", "dip_flexion")
ANGLE_NAMES = tuple(
    f"{digit}_{angle}" for digit in PARTS[:5] for angle in (_THUMB_ANGLES if digit == "thumb" else _FINGER_ANGLES)
)
"""The name of each of a hand's `angles`."""


class Pose(NamedTuple):
    """Where a rigid object is: the rotation and then the translation from its mesh's frame to the world."""

    position: Floats
    """(3,), in metres."""
    rotation: Floats
    """(4,), a unit quaternion x, y, z, w."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Hand:
    """A whole, anatomical hand."""

    keypoints: Floats
    """(21, 3), in MediaPipe order."""
    inferred: NDArray[np.bool_]
    """(21,), true where the keypoint was missing from the input, or was an outlier."""
    penetration: float
    """How deep the skin still is in any object or in the other hand, in metres."""
    contacts: dict[str, tuple[str, ...]]
    """For each object within 2 mm of the skin, which of thumb, index, middle, ring, little and palm touch it."""
    vertices: Floats | None
    """(vertices, 3), the skin in world space. None without `surface=True`."""
    faces: NDArray[np.int32] | None
    """(faces, 3), counter-clockwise from outside."""
    rotations: Floats | None
    """(21, 4), x, y, z, w from each joint to the world. -Z runs along the bone, and +Y leaves the back of the hand.

    This field and the next three are None if `omit` names them.
    """
    angles: Floats | None
    """(21,), in radians, in the order of `ANGLE_NAMES`."""
    skeleton: Floats | None
    """(21, 3), each joint's offset in its parent joint's frame."""
    uncertainty: Floats | None
    """(21,), each keypoint's expected distance from the truth, in metres."""
    predicted: Floats | None
    """(21, 3), the keypoints `predict` seconds later. None without that option."""


@dataclass(frozen=True, kw_only=True)
class Event:
    """A hand takes or lets go of an object."""

    kind: Literal["grasp", "release"]
    side: Side
    id: str
    """The object's."""
    index: int
    """Of the frame in which it happens."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Frame:
    """The answer to one input frame."""

    index: int
    """Counts the frames from 0."""
    time: float
    """The input frame's, in seconds."""
    hands: dict[Side, Hand]
    objects: dict[str, Pose]
    inferred_objects: frozenset[str]
    """The ids of the objects whose pose was missing from the input, or was overruled."""
    events: tuple[Event, ...]
