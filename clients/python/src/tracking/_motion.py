"""A whole recording as arrays, with one row for each frame."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tracking._frames import ANGLE_NAMES, KEYPOINTS, SIDES, Event, Floats, Frame, Hand, Side
from tracking._mesh import Mesh, Path


@dataclass(frozen=True, eq=False)
class Object:
    """A rigid object for `refine`. A pose may have one row for each frame, or be one pose for all of them."""

    mesh: Mesh | Path | None
    """With None, the object is smoothed, but hands are not kept out of it."""
    positions: ArrayLike
    """(frames, 3) or (3,), in metres. NaN where it was not seen."""
    rotations: ArrayLike = (0, 0, 0, 1)
    """(frames, 4) or (4,), unit quaternions x, y, z, w from the mesh's frame to the world."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ObjectMotion:
    """An object's refined poses. They are NaN where it is absent."""

    positions: Floats
    """(frames, 3)."""
    rotations: Floats
    """(frames, 4), as x, y, z, w."""
    inferred: NDArray[np.bool_]
    """(frames,), true where the pose was missing from the input, or was overruled."""


@dataclass(frozen=True, eq=False, kw_only=True)
class HandMotion:
    """The fields of `Hand`, for every frame. Numbers are NaN where the hand is absent, or `omit` names them."""

    keypoints: Floats
    """(frames, 21, 3)."""
    inferred: NDArray[np.bool_]
    """(frames, 21)."""
    penetration: Floats
    """(frames,)."""
    contacts: list[dict[str, tuple[str, ...]]]
    vertices: Floats | None
    """(frames, vertices, 3). None without `surface=True`."""
    faces: NDArray[np.int32] | None
    """(faces, 3), which serve every frame."""
    rotations: Floats
    """(frames, 21, 4)."""
    angles: Floats
    """(frames, 21)."""
    skeleton: Floats
    """(frames, 21, 3)."""
    uncertainty: Floats
    """(frames, 21)."""
    predicted: Floats | None
    """(frames, 21, 3). None without `predict`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """What `refine` returns."""

    times: NDArray[np.float64]
    """(frames,), in seconds."""
    hands: dict[Side, HandMotion]
    """Each hand that is in any frame, by the side that its shape shows it to be."""
    objects: dict[str, ObjectMotion]
    events: list[Event]
    """Every grasp and release, in order."""

    @property
    def hand(self) -> HandMotion:
        """The only hand, whichever side it is."""
        if len(self.hands) > 1:
            raise ValueError("There are two hands. Use .hands['right'] or .hands['left'].")
        return next(iter(self.hands.values())) if self.hands else _stack_hand([None] * len(self.times))

    @property
    def keypoints(self) -> Floats:
        """Short for `hand.keypoints`."""
        return self.hand.keypoints

    @property
    def rotations(self) -> Floats:
        """Short for `hand.rotations`."""
        return self.hand.rotations

    @property
    def angles(self) -> Floats:
        """Short for `hand.angles`."""
        return self.hand.angles

    @property
    def uncertainty(self) -> Floats:
        """Short for `hand.uncertainty`."""
        return self.hand.uncertainty

    @property
    def predicted(self) -> Floats | None:
        """Short for `hand.predicted`."""
        return self.hand.predicted


def stack(frames: Sequence[Frame], *, one_hand: bool) -> Motion:
    """With `one_hand`, frames that the engine gave to the other side join the hand's usual side."""
    counts = Counter(side for frame in frames for side in frame.hands)
    hands = {side: [frame.hands.get(side) for frame in frames] for side in SIDES if side in counts}
    if one_hand and len(hands) == 2:
        (usual, _), (other, _) = counts.most_common()
        hands = {usual: [first or second for first, second in zip(hands[usual], hands[other], strict=True)]}

    objects = {}
    for name in dict.fromkeys(name for frame in frames for name in frame.objects):
        poses = [frame.objects.get(name) for frame in frames]
        objects[name] = ObjectMotion(
            positions=_rows((pose and pose.position for pose in poses), 3),
            rotations=_rows((pose and pose.rotation for pose in poses), 4),
            inferred=np.array([name in frame.inferred_objects for frame in frames]),
        )
    return Motion(
        times=np.array([frame.time for frame in frames], np.float64),
        hands={side: _stack_hand(track) for side, track in hands.items()},
        objects=objects,
        events=[event for frame in frames for event in frame.events],
    )


def _stack_hand(hands: Sequence[Hand | None]) -> HandMotion:
    # The last, since a side is surest once the engine has seen the most of it.
    last = next((hand for hand in reversed(hands) if hand), None)
    skin = last.vertices if last else None
    predicts = any(hand and hand.predicted is not None for hand in hands)
    return HandMotion(
        keypoints=_rows((hand and hand.keypoints for hand in hands), KEYPOINTS, 3),
        inferred=_rows((hand and hand.inferred for hand in hands), KEYPOINTS) == 1,
        penetration=_rows(hand and hand.penetration for hand in hands),
        contacts=[hand.contacts if hand else {} for hand in hands],
        vertices=None if skin is None else _rows((hand and hand.vertices for hand in hands), *skin.shape),
        faces=last.faces if last else None,
        rotations=_rows((hand and hand.rotations for hand in hands), KEYPOINTS, 4),
        angles=_rows((hand and hand.angles for hand in hands), len(ANGLE_NAMES)),
        skeleton=_rows((hand and hand.skeleton for hand in hands), KEYPOINTS, 3),
        uncertainty=_rows((hand and hand.uncertainty for hand in hands), KEYPOINTS),
        predicted=_rows((hand and hand.predicted for hand in hands), KEYPOINTS, 3) if predicts else None,
    )


def _rows(values: Iterable[Any], *shape: int) -> Floats:
    absent = np.full(shape, np.nan, np.float32)
    return np.array([absent if value is None else value for value in values], np.float32).reshape(-1, *shape)
