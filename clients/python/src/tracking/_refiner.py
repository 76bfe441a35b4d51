import ctypes
import threading
import weakref
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tracking import _inputs, _mediapipe, _native
from tracking._frames import ANGLE_NAMES, KEYPOINTS, PARTS, SIDES, Event, Floats, Frame, Hand, Pose, Side
from tracking._inputs import BySide, Poses
from tracking._mesh import Mesh, Path
from tracking._options import Options, to_native

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class Refiner:
    """Refines one live stream. Each input frame gets one refined frame, in order, once its look-ahead has come.

    It works on the calling thread with the GIL released, so refiners on different threads run in parallel.
    """

    def __init__(
        self,
        meshes: Mapping[str, Mesh | Path] | None = None,
        *,
        look_ahead: int | None = 4,
        **options: "Unpack[Options]",
    ) -> None:
        """Takes each object's mesh by its id, and how many later frames a frame waits for: 0 to 240, or None."""
        self._handle = _native.make("create", to_native(look_ahead, options))
        self._lock = threading.RLock()
        self._destroy = weakref.finalize(self, _native.call, "destroy", self._handle)
        for name, mesh in (meshes or {}).items():
            self.add_object(name, mesh)

    def add_object(self, name: str, mesh: Mesh | Path) -> None:
        """Gives an object its mesh, or a mesh file, at any time. Hands are kept out only of objects that have one."""
        prepared = mesh if isinstance(mesh, Mesh) else Mesh.read(mesh)
        _native.call("add_object", self._handle, _native.text(name, "name"), prepared._handle)

    def push(
        self,
        time: float,
        hands: ArrayLike | BySide | None,
        *,
        side: Side = "right",
        confidence: ArrayLike | BySide | None = None,
        objects: Poses | None = None,
    ) -> list[Frame]:
        """Adds a frame, and returns those that are now ready.

        Args:
            time: Seconds on any clock, later than the last frame's.
            hands: (21, 3) keypoints in metres, NaN where missing; a mapping from sides to those; or None for no hand.
            side: Of a hand that is given alone.
            confidence: (21,) from 0 to 1, or a mapping from sides to those.
            objects: Each object's position and its rotation x, y, z, w, by its id.
        """
        seen, poses = _inputs.observed(hands, confidence, side), _inputs.posed(objects)
        native_hands = (_native.Hand * len(seen))(*(_native_hand(*hand) for hand in seen))
        native_poses = (_native.Pose * len(poses))(*(_native_pose(*pose) for pose in poses))
        seconds = float(_inputs.numbers(time, "time"))
        with self._lock:
            _native.call("push", self._handle, seconds, native_hands, len(seen), native_poses, len(poses))
            return list(read_frames(self._handle))

    def push_mediapipe(
        self,
        time: float,
        result: object,
        image_size: tuple[int, int],
        *,
        focal_length: float | None = None,
        objects: Poses | None = None,
    ) -> list[Frame]:
        """Like `push`, for a result of MediaPipe's `HandLandmarker` or `solutions.hands.Hands`.

        Hands come out in metres from the camera, with +X to the right, +Y down and +Z ahead.

        Args:
            image_size: The image's width and height, in pixels.
            focal_length: In pixels. The default is that of a usual webcam.
        """
        return self.push(time, _mediapipe.hands_of(result, image_size, focal_length), objects=objects)

    def flush(self) -> list[Frame]:
        """Returns every held frame, with no more look-ahead. The stream may go on."""
        with self._lock:
            _native.call("flush", self._handle)
            return list(read_frames(self._handle))

    def close(self) -> None:
        """Frees the stream's state. Held frames are dropped, so `flush` first."""
        with self._lock:
            self._destroy()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("A Refiner cannot be copied or pickled. Make one in the process that uses it.")


def read_frames(refiner: int) -> Iterator[Frame]:
    """Copies each ready frame out of the library's memory, which the next read frees."""
    pointer = ctypes.POINTER(_native.Frame)()
    while True:
        _native.call("read", refiner, ctypes.byref(pointer))
        if not pointer:
            return
        frame = pointer.contents
        poses = {
            pose.id.decode(): Pose(np.array(pose.position), np.array(pose.rotation))
            for pose in frame.objects[: frame.object_count]
        }
        yield Frame(
            index=frame.index,
            time=frame.time,
            hands={side: _copy_hand(hand.contents) for side, hand in zip(SIDES, frame.hands, strict=True) if hand},
            objects=poses,
            inferred_objects=frozenset(name for i, name in enumerate(poses) if frame.objects_inferred[i]),
            events=tuple(_copy_event(event, frame.index) for event in frame.events[: frame.event_count]),
        )


def _native_hand(side: Side, keypoints: Floats, confidence: Floats | None) -> _native.Hand:
    """It points into the confidences, so the caller keeps those alive."""
    address = None if confidence is None else confidence.ctypes.data
    return _native.Hand(SIDES.index(side), tuple(keypoints.ravel().tolist()), address)


def _native_pose(name: str, position: Floats, rotation: Floats) -> _native.Pose:
    return _native.Pose(_native.text(name, "objects"), tuple(position.tolist()), tuple(rotation.tolist()))


def _copy_hand(hand: _native.RefinedHand) -> Hand:
    return Hand(
        keypoints=np.array(hand.keypoints).reshape(KEYPOINTS, 3),
        inferred=(hand.inferred >> np.arange(KEYPOINTS) & 1).astype(np.bool_),
        penetration=hand.penetration,
        contacts={
            contact.id.decode(): tuple(part for bit, part in enumerate(PARTS) if contact.parts >> bit & 1)
            for contact in hand.contacts[: hand.contact_count]
        },
        vertices=_copy(hand.vertices, hand.vertex_count, 3),
        faces=_copy(hand.faces, hand.face_count, 3),
        rotations=_copy(hand.rotations, KEYPOINTS, 4),
        angles=_copy(hand.angles, len(ANGLE_NAMES)),
        skeleton=_copy(hand.skeleton, KEYPOINTS, 3),
        uncertainty=_copy(hand.uncertainty, KEYPOINTS),
        predicted=_copy(hand.predicted, KEYPOINTS, 3),
    )


def _copy_event(event: _native.Event, index: int) -> Event:
    return Event(kind="release" if event.kind else "grasp", side=SIDES[event.side], id=event.id.decode(), index=index)


def _copy(pointer: Any, *shape: int) -> NDArray[Any] | None:
    return np.ctypeslib.as_array(pointer, shape).copy() if pointer else None
