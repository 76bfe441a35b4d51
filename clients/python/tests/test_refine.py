import re
import shutil

import numpy as np
import pytest
from conftest import FIXTURES, assert_near

import tracking


def refine_arrays(take, **arguments):
    ball = tracking.Object(take.mesh, take.positions, take.rotations)
    return tracking.refine(
        take.keypoints, times=take.times, confidence=take.confidence, objects={"ball": ball}, **arguments
    )


@pytest.mark.parametrize("from_arrays", [False, True])
def test_every_field_is_the_commands(take, command, from_arrays):
    refined = refine_arrays(take, surface=True) if from_arrays else tracking.refine(take.folder, surface=True)
    expected = command("--surface")

    assert list(refined.hands) == ["right"]
    assert refined.times.tolist() == take.times.tolist()
    assert_near(refined.keypoints, expected.keypoints)
    assert_near(refined.hand.vertices, [hand["surface"]["vertices"] for hand in expected.hands])
    assert_near(refined.hand.penetration[:, None], [[hand["penetration"]] for hand in expected.hands])
    assert_near(refined.objects["ball"].positions, expected.positions)
    assert_near(refined.objects["ball"].rotations, expected.rotations)
    assert refined.hand.faces.tolist() == expected.hands[0]["surface"]["faces"]
    assert refined.hand.inferred.any()
    assert [np.flatnonzero(row).tolist() for row in refined.hand.inferred] == [
        hand.get("inferred", []) for hand in expected.hands
    ]
    assert refined.hand.contacts[-1] == {"ball": tuple(expected.hands[-1]["contacts"][0]["parts"])}


def test_the_pose_is_the_commands_and_gives_the_keypoints(take, command):
    refined, expected = tracking.refine(take.folder), command("--surface")

    assert refined.rotations == pytest.approx(expected.field("rotations"), abs=0.005)
    assert refined.angles == pytest.approx(expected.field("angles"), abs=0.01)
    assert refined.predicted is None
    for k in range(1, 21):
        parent = 0 if k % 4 == 1 else k - 1
        axis, w = np.split(refined.rotations[:, parent], [3], axis=1)
        offset = refined.hand.skeleton[:, k]
        turned = offset + 2 * np.cross(axis, np.cross(axis, offset) + w * offset)
        assert_near(refined.keypoints[:, parent] + turned, refined.keypoints[:, k])


def test_uncertainty_predictions_and_events_are_the_commands(take, command):
    refined = refine_arrays(take, look_ahead=0, predict=0.05, force_clearance=True, object_accuracy=0.01)
    expected = command("--look-ahead", "0", "--predict", "0.05", "--force-clearance", "--object-accuracy", "0.01")

    assert refined.uncertainty == pytest.approx(expected.field("uncertainty"), abs=1e-4)
    assert_near(refined.predicted, expected.field("predicted"))
    assert [(event.kind, event.side, event.id) for event in refined.events] == [("grasp", "right", "ball")]
    assert [frame["index"] for frame in expected.frames if "events" in frame] == [refined.events[0].index]


def test_an_object_that_is_hidden_in_the_hand_is_inferred(take):
    positions = take.positions.copy()
    positions[36:39] = np.nan
    ball = tracking.Object(take.mesh, positions, take.rotations)
    refined = tracking.refine(take.keypoints, times=take.times, objects={"ball": ball}).objects["ball"]

    assert np.flatnonzero(refined.inferred).tolist() == [36, 37, 38]
    assert np.isfinite(refined.positions).all()


def test_omitted_fields_are_nan(take):
    refined = tracking.refine(take.keypoints[:8], fps=30, omit=["rotations", "uncertainty"])
    assert np.isnan(refined.rotations).all()
    assert np.isnan(refined.uncertainty).all()
    assert np.isfinite(refined.angles).all()


def test_options_reach_the_engine(take, command):
    profile = FIXTURES / "profile.json"
    refined = refine_arrays(take, look_ahead=4, without=["toch"], profile=profile)
    assert_near(refined.keypoints, command("--live", "--without", "toch", "--profile", str(profile)).keypoints)


def test_a_left_hand_is_a_mirrored_right_one_whatever_it_is_called(take):
    mirror = np.array([-1, 1, 1])
    right = tracking.refine(take.keypoints, fps=30)

    assert_near(tracking.refine(take.keypoints * mirror, fps=30, side="left").keypoints, right.keypoints * mirror)
    mislabelled = tracking.refine(take.keypoints * mirror, fps=30, side="right")
    assert list(mislabelled.hands) == ["left"]
    assert np.isfinite(mislabelled.keypoints).all()


def test_two_hands_keep_their_rows_when_one_leaves(take):
    left = take.keypoints * [-1, 1, 1] + [0, 2, 0]
    left[20:] = np.nan
    refined = tracking.refine({"left": left, "right": take.keypoints}, fps=30)

    assert np.isfinite(refined.hands["right"].keypoints).all()
    assert np.isfinite(refined.hands["left"].keypoints[:20]).all()
    assert np.isnan(refined.hands["left"].keypoints[-1]).all()
    with pytest.raises(ValueError, match="two hands"):
        _ = refined.keypoints


@pytest.mark.parametrize("count", [0, 3])
def test_no_hand_gives_rows_of_nan(count):
    refined = tracking.refine(np.full((count, 21, 3), np.nan), fps=30)
    assert refined.keypoints.shape == (count, 21, 3)
    assert np.isnan(refined.keypoints).all()


def test_any_layout_of_the_same_numbers_gives_the_same_hands(take):
    keypoints = take.keypoints[:8].copy()
    keypoints[3, 8] = np.nan
    expected = tracking.refine(keypoints, fps=30).keypoints
    masked = np.ma.array(np.nan_to_num(keypoints), mask=np.isnan(keypoints))

    for variant in (np.asfortranarray(keypoints), keypoints.astype(">f4"), keypoints.tolist(), masked):
        assert np.array_equal(tracking.refine(variant, fps=30).keypoints, expected)


def test_a_mesh_from_arrays_is_the_one_from_its_file(take):
    rows = [line.split() for line in take.mesh.read_text().splitlines()]
    vertices = np.array([row[1:] for row in rows if row[:1] == ["v"]], float)
    faces = np.array([row[1:] for row in rows if row[:1] == ["f"]], int) - 1

    def refine(mesh):
        still = tracking.Object(mesh, take.positions[0], take.rotations[0])
        return tracking.refine(take.keypoints[:8], fps=30, objects={"ball": still}).keypoints

    assert np.array_equal(refine(tracking.Mesh(vertices, faces)), refine(take.mesh))
    assert not np.array_equal(refine(None), refine(take.mesh))


BAD = {
    "keypoints: expected shape (frames, 21, 3), found (45, 63)": lambda k: tracking.refine(k.reshape(45, 63), 30),
    "frame 0: hands[0].keypoints: the hand is about": lambda k: tracking.refine(1000 * k, 30),
    "frame 0: hands[0].keypoints[0]: not a finite": lambda k: tracking.refine(1e300 * k, 30),
    "frame 1: t: 0 repeats": lambda k: tracking.refine(k, times=np.zeros(45)),
    "times: expected shape (45,), found (3,)": lambda k: tracking.refine(k, times=[0, 1, 2]),
    "give either fps or times": tracking.refine,
    "fps: expected more than 0": lambda k: tracking.refine(k, 0),
    "a side is 'right' or 'left', and not 'Right'": lambda k: tracking.refine(k, 30, side="Right"),
    "left keypoints: expected shape (45, 21, 3)": lambda k: tracking.refine({"right": k, "left": k[1:]}, 30),
    "it is for the left hand": lambda k: tracking.refine(k, 30, confidence={"left": np.ones((45, 21))}),
    "objects['a'].positions": lambda k: tracking.refine(k, 30, objects={"a": tracking.Object(None, k[1:, 0])}),
    "no zero character": lambda k: tracking.refine(k, 30, objects={"a\0b": tracking.Object(None, k[:, 0])}),
    "absent.obj": lambda k: tracking.refine(k, 30, objects={"a": tracking.Object("absent.obj", k[:, 0])}),
    "look_ahead: expected 0 to 240": lambda k: tracking.refine(k, 30, look_ahead=2**32),
    "predict: expected 0 to 0.1 seconds, found 50": lambda k: tracking.refine(k, 30, predict=50),
    "object_accuracy: expected 0 to 0.5 metres": lambda k: tracking.refine(k, 30, object_accuracy=-1),
    "omit: expected any of 'rotations'": lambda k: tracking.refine(k, 30, omit="keypoints"),
    "without: expected any of": lambda k: tracking.refine(k, 30, without=["halo"]),
    "faces: expected whole numbers from 0 to 20": lambda k: tracking.Mesh(k[0], [[0, 1, 2**32 + 2]]),
    "absent: no such folder": lambda _: tracking.refine("absent"),
    "a take has its own times": lambda _: tracking.refine("absent", 30),
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_input_names_its_cause(take, cause):
    with pytest.raises(tracking.InputError, match=re.escape(cause)):
        BAD[cause](take.keypoints)


def test_a_misspelt_option_is_not_ignored(take):
    with pytest.raises(TypeError, match="surfaces"):
        tracking.refine(take.keypoints, 30, surfaces=True)


def test_a_bad_line_of_a_take_is_named(take, tmp_path):
    folder = shutil.copytree(take.folder, tmp_path / "take")
    with (folder / "frames.jsonl").open("a") as file:
        file.write('{"t": 0}\n')
    with pytest.raises(tracking.InputError, match=re.escape("frames.jsonl:46: t: 0 is earlier")):
        tracking.refine(folder)
