"""Reads what `tracking export` writes with other people's readers: Apache Arrow and rosbags."""

import json
import os
import subprocess

import numpy as np
import pyarrow.parquet
import pytest
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import tracking

# Enough for several of MCAP's chunks, and two of Parquet's row groups.
LONG = 10_050


def export(*arguments):
    return subprocess.run([os.environ["TRACKING"], "export", *arguments], capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def raw(take, tmp_path_factory):
    """Hands and objects that come and go, with missing keypoints, from before the time 0."""
    frames = []
    for i in range(LONG):
        keypoints = np.nan_to_num(take.keypoints[0]).round(4) + i / 8192
        points = [None if k == i % 50 else point for k, point in enumerate(keypoints.tolist())]
        hands = [{"side": side, "keypoints": points} for side in ("right", "left")[: i % 3]]
        objects = [{"id": name, "position": [i / 64, 0, 1], "rotation": [0, 0, 0, 1]} for name in ("é", "world")]
        frames.append({"t": i / 32 - 1, "hands": hands, "objects": objects[: i // 3 % 3]})
    folder = tmp_path_factory.mktemp("takes") / "raw"
    folder.mkdir()
    (folder / "take.json").write_text('{"fps": 32, "licence": "CC0"}')
    (folder / "frames.jsonl").write_text("".join(json.dumps(frame) + "\n" for frame in frames))
    return folder, frames


@pytest.fixture(scope="module")
def annotated(command, tmp_path_factory):
    """A refined take with every optional field, whatever the solver made of it."""
    frames = json.loads(json.dumps(command("--surface").frames[:3]))
    for i, frame in enumerate(frames):
        hand = frame["hands"][0]
        del hand["surface"]
        hand["skeleton"] = frames[0]["hands"][0]["skeleton"]
        hand |= {"inferred": [i], "uncertainty": [k / 32 for k in range(21)], "predicted": hand["keypoints"][::-1]}
        frame["objects"][0].pop("inferred", None)
        frame.pop("events", None)
    frames[1]["objects"][0]["inferred"] = True
    frames[2]["events"] = [{"kind": "release", "side": "right", "id": "ball"}]
    folder = tmp_path_factory.mktemp("takes")
    (folder / "take.json").write_text('{"fps": 30, "refined": true}')
    (folder / "frames.jsonl").write_text("".join(json.dumps(frame) + "\n" for frame in frames))
    return folder, frames


def keypoints_of(frame, side):
    hand = next((hand for hand in frame["hands"] if hand["side"] == side), {"keypoints": []})
    return np.array([point or [np.nan] * 3 for point in hand["keypoints"]], np.float32).ravel()


def test_parquet_files_of_several_takes_have_one_schema_and_every_value(raw, command, tmp_path):
    refined = command("--surface")
    assert export(raw[0], refined.folder, "--format", "parquet", "-o", tmp_path / "dataset").returncode == 0
    files = [pyarrow.parquet.ParquetFile(tmp_path / "dataset" / f"{name}.parquet") for name in ("raw", "take")]
    rows = pyarrow.concat_tables(file.read() for file in files).to_pylist()

    assert json.loads(files[0].metadata.metadata[b"take.json"])["licence"] == "CC0"
    assert files[0].num_row_groups == 2
    assert [(row["take"], row["frame"]) for row in rows[LONG - 1 : LONG + 1]] == [("raw", LONG - 1), ("take", 0)]
    for row, frame in zip(rows, raw[1] + refined.frames, strict=True):
        assert row["t"] == frame["t"]
        for side in ("right", "left"):
            expected = keypoints_of(frame, side)
            assert np.array_equal(row[side]["keypoints"], expected, True) if len(expected) else row[side] is None
        assert [pose["id"] for pose in row["objects"]] == [pose["id"] for pose in frame["objects"]]
        for found, pose in zip(row["objects"], frame["objects"], strict=True):
            assert found["position"] + found["rotation"] == pytest.approx(pose["position"] + pose["rotation"])
    for row, hand in zip(rows[LONG:], refined.hands, strict=True):
        contacts = [{"id": item["id"], "part": part} for item in hand.get("contacts", []) for part in item["parts"]]
        assert (row["right"]["inferred"], row["right"]["contacts"]) == (hand.get("inferred", []), contacts)
        assert row["right"]["penetration"] == pytest.approx(hand["penetration"])


def test_parquet_has_the_pose_and_events(annotated, tmp_path):
    folder, frames = annotated
    assert export(folder, "-o", tmp_path / "take.parquet").returncode == 0
    rows = pyarrow.parquet.ParquetFile(tmp_path / "take.parquet").read().to_pylist()

    assert [row["events"] for row in rows] == [frame.get("events", []) for frame in frames]
    assert [row["objects"][0]["inferred"] for row in rows] == [False, True, False]
    for row, frame in zip(rows, frames, strict=True):
        for name in ("rotations", "angles", "skeleton", "uncertainty", "predicted"):
            assert row["right"][name] == pytest.approx(np.ravel(frame["hands"][0][name]))


def read_bag(path, **window):
    """Decodes by ROS 2 Jazzy's own types, and checks that the bag's definitions of them have the same fields."""
    types, topics = get_typestore(Stores.ROS2_JAZZY), {}
    with AnyReader([path]) as bag:
        for connection in bag.connections:
            for name, (_, fields) in get_types_from_msg(connection.msgdef.data, connection.msgtype).items():
                assert fields == types.fielddefs[name][1]
        for connection, time, data in bag.messages(**window):
            topics.setdefault(connection.topic, []).append((time, types.deserialize_cdr(data, connection.msgtype)))
        return topics, bag.message_count


def test_a_bag_has_every_frame_at_its_time(raw, tmp_path):
    folder, frames = raw
    assert export(folder, "-o", tmp_path / "raw.mcap").returncode == 0
    topics, count = read_bag(tmp_path / "raw.mcap")

    assert count == 4 * LONG
    for side in ("right", "left"):
        for (time, cloud), frame in zip(topics[f"/hands/{side}/keypoints"], frames, strict=True):
            expected = keypoints_of(frame, side)
            assert time == cloud.header.stamp.sec * 10**9 + cloud.header.stamp.nanosec == (frame["t"] + 1) * 1e9
            assert np.array_equal(cloud.data.view(np.float32), expected, equal_nan=True)
            assert (3 * cloud.width, cloud.is_dense) == (len(expected), not np.isnan(expected).any())
    assert [(field.name, field.offset, field.datatype) for field in cloud.fields] == [
        (name, 4 * i, cloud.fields[0].FLOAT32) for i, name in enumerate("xyz")
    ]
    assert [
        [(pose.child_frame_id, pose.transform.translation.x, pose.transform.rotation.w) for pose in tf.transforms]
        for _, tf in topics["/tf"]
    ] == [[(f"object/{pose['id']}", pose["position"][0], 1) for pose in frame["objects"]] for frame in frames]

    # By the index.
    middle, _ = read_bag(tmp_path / "raw.mcap", start=200 * 10**9, stop=201 * 10**9)
    assert [json.loads(line.data)["t"] for _, line in middle["/frames"]] == [199 + i / 32 for i in range(32)]


def test_a_bag_has_no_skins(command, tmp_path):
    assert export(command("--surface").folder, "-o", tmp_path / "take.mcap").returncode == 0
    lines = [line.data for _, line in read_bag(tmp_path / "take.mcap")[0]["/frames"]]
    assert (len(lines), any("surface" in line for line in lines)) == (45, False)


def test_a_bag_keeps_what_refinement_added(annotated, tmp_path):
    folder, frames = annotated
    assert export(folder, "-o", tmp_path / "take.mcap").returncode == 0
    topics, _ = read_bag(tmp_path / "take.mcap")

    assert [json.loads(line.data) for _, line in topics["/frames"]] == frames
    assert [(time, json.loads(line.data)) for time, line in topics["/events"]] == [
        (topics["/frames"][2][0], frames[2]["events"][0])
    ]
    hand = frames[2]["hands"][0]
    joints, cloud, tf = (topics[name][2][1] for name in ("/hands/right/joint_states", "/hands/right/keypoints", "/tf"))
    assert joints.name == [f"right_{name}" for name in tracking.ANGLE_NAMES]
    assert joints.position == pytest.approx(hand["angles"])
    points = cloud.data.view(np.float32).reshape(21, cloud.point_step // 4)
    columns = {field.name: points[:, field.offset // 4] for field in cloud.fields}
    assert (columns["uncertainty"].tolist(), np.flatnonzero(columns["inferred"]).tolist()) == (hand["uncertainty"], [2])
    tip = next(pose.transform for pose in tf.transforms if pose.child_frame_id == "right_index_tip")
    found = [getattr(tip.translation, axis) for axis in "xyz"] + [getattr(tip.rotation, axis) for axis in "xyzw"]
    assert found == pytest.approx(hand["keypoints"][8] + hand["rotations"][8], abs=2e-5)


@pytest.mark.parametrize(("flags", "cause"), [([], "need --format"), (["--format", "mcap"], 'named "take"')])
def test_takes_that_would_replace_each_other_are_refused(take, command, tmp_path, flags, cause):
    outcome = export(take.folder, command("--surface").folder, "-o", tmp_path / "out.mcap", *flags)
    assert (outcome.returncode, list(tmp_path.iterdir())) == (2, [])
    assert cause in outcome.stderr
