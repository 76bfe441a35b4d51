using System.Numerics;
using System.Text.Json;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.Text;

namespace Tracking.Formats.Takes;

/// <summary>A frame as one line of <c>frames.jsonl</c>, which is also its JSON form on the wire.</summary>
public static partial class FrameJson
{
    /// <summary>Checks the line's shape. Whether its values make sense is for <see cref="FrameValidator"/>.</summary>
    /// <exception cref="InputException">With a reason that names the field.</exception>
    public static InputFrame Parse(ReadOnlySpan<byte> line) => JsonInput.Read(line, ReadFrame);

    /// <summary>Reads a refined frame.</summary>
    /// <param name="line">UTF-8 JSON.</param>
    /// <param name="faces">
    /// Each side's last faces, which the caller keeps for the length of a stream, for the surfaces that leave theirs
    /// out. A surface whose faces are unknown has no indices.
    /// </param>
    public static RefinedFrame ParseRefined(ReadOnlySpan<byte> line, Dictionary<Side, int[]>? faces = null) =>
        JsonInput.Read(line, frame => new RefinedFrame(
            frame["index"].Integer(0, 1L << 53),
            frame["t"].Number(),
            frame["hands"].OptionalList(hand => ReadRefinedHand(hand, faces ?? [])),
            frame["objects"].OptionalList(item => ReadObject(item) with { Inferred = IsTrue(item["inferred"]) }))
        {
            Events = frame["events"].OptionalList(ReadEvent),
        });

    internal static ObservedHand ReadObservedHand(JsonField hand) => ReadObservedHand(hand, point => point.Point());

    private static InputFrame ReadFrame(JsonField frame) => new(
        frame["t"].Number(), frame["hands"].OptionalList(ReadObservedHand), frame["objects"].OptionalList(ReadObject));

    private static ObservedHand ReadObservedHand(JsonField hand, Func<JsonField, Vector3> read) => new(
        ReadSide(hand["side"]),
        hand["keypoints"].List(point => point.IsMissing ? (Vector3?)null : read(point)),
        hand["confidence"].IsMissing ? null : hand["confidence"].List(value => (float)value.Number()));

    private static RefinedHand ReadRefinedHand(JsonField hand, Dictionary<Side, int[]> faces)
    {
        Side side = ReadSide(hand["side"]);
        Vector3[] keypoints =
            ReadOptional(hand["keypoints"], point => point.Point()) ?? throw hand["keypoints"].Error("missing");
        int inferred = hand["inferred"]
            .OptionalList(keypoint => 1 << (int)keypoint.Integer(0, Anatomy.Keypoints - 1))
            .Aggregate(0, (bits, bit) => bits | bit);
        TriangleMesh? surface = hand["surface"].IsMissing ? null : ReadSurface(hand["surface"], side, faces);
        return new RefinedHand(side, keypoints)
        {
            Inferred = inferred,
            Penetration = (float)hand["penetration"].Number(),
            Surface = surface,
            Contacts = hand["contacts"].OptionalList(
                contact => new Contact(contact["id"].Text(), [.. contact["parts"].List(ReadPart)])),
            IsKeyPose = IsTrue(hand["keyPose"]),
            Rotations = ReadOptional(hand["rotations"], ReadJointRotation),
            Angles = ReadOptional(hand["angles"], angle => (float)angle.Number(), Anatomy.Angles),
            Skeleton = ReadOptional(hand["skeleton"], offset => offset.Point()),
            Uncertainty = ReadOptional(hand["uncertainty"], distance => (float)distance.Number()),
            Predicted = ReadOptional(hand["predicted"], point => point.Point()),
        };
    }

    private static T[]? ReadOptional<T>(JsonField list, Func<JsonField, T> read, int count = Anatomy.Keypoints) =>
        list.IsMissing ? null
        : list.List(read) is var items && items.Length == count ? items
        : throw list.Error($"expected {count}, found {items.Length}");

    private static Quaternion ReadJointRotation(JsonField field) =>
        field.Rotation() is var rotation && MathF.Abs(rotation.Length() - 1) < 0.01f
            ? rotation
            : throw field.Error("not a unit quaternion");

    private static bool IsTrue(JsonField flag) => flag.Value.ValueKind == JsonValueKind.True;

    private static GraspEvent ReadEvent(JsonField happened) => new(
        happened["kind"].Text() switch
        {
            "grasp" => GraspEventKind.Grasp,
            "release" => GraspEventKind.Release,
            _ => throw happened["kind"].Error("expected \"grasp\" or \"release\""),
        },
        ReadSide(happened["side"]),
        happened["id"].Text());

    private static HandPart ReadPart(JsonField part) => Array.IndexOf(PartNames, part.Text()) is >= 0 and var index
        ? (HandPart)index
        : throw part.Error($"expected one of {string.Join(", ", PartNames)}");

    private static TriangleMesh ReadSurface(JsonField surface, Side side, Dictionary<Side, int[]> faces)
    {
        Vector3[] vertices = surface["vertices"].List(point => point.Point());
        int[] indices = surface["faces"].IsMissing
            ? faces.GetValueOrDefault(side, [])
            : [.. surface["faces"].List(ReadFace).SelectMany(face => face)];
        return indices.AsSpan().ContainsAnyExceptInRange(0, vertices.Length - 1)
            || (vertices is [] && indices is not [])
            ? throw surface["faces"].Error($"an index is beyond the {vertices.Length} vertices")
            : new TriangleMesh(vertices, faces[side] = indices);
    }

    private static int[] ReadFace(JsonField face) =>
        face.List(index => (int)index.Integer(0, int.MaxValue)) is { Length: 3 } corners
            ? corners
            : throw face.Error("expected [i, j, k]");

    internal static ObjectPose ReadObject(JsonField pose) =>
        new(pose["id"].Text(), new RigidPose(pose["position"].Point(), pose["rotation"].Rotation()));

    /// <summary>In any case, since MediaPipe writes "Left" and "Right".</summary>
    internal static Side ReadSide(JsonField side) => side.Text().ToUpperInvariant() switch
    {
        "RIGHT" => Side.Right,
        "LEFT" => Side.Left,
        _ => throw side.Error($"expected \"left\" or \"right\", found {InputException.Quote(side.Text())}"),
    };
}
