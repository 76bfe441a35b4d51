using System.Numerics;
using System.Runtime.InteropServices;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats;
using V1 = Tracking.Contracts.V1;

namespace Tracking.Sessions.Wire;

/// <summary>Converts between the engine's types and the contract's, without loss.</summary>
/// <remarks>A message of the wrong shape throws <see cref="InputException"/>, naming the field.</remarks>
public static class WireConversions
{
    public static V1.Frame ToWire(this InputFrame frame) =>
        new() { T = frame.Time, Hands = { frame.Hands.Select(ToWire) }, Objects = { frame.Objects.Select(ToWire) } };

    public static InputFrame ToEngine(this V1.Frame frame) => new(
        frame.HasT ? frame.T : throw new InputException("t: is missing"),
        [.. frame.Hands.Select((hand, i) => ToEngine(hand, $"hands[{i}]"))],
        [.. frame.Objects.Select(ToEngine)]);

    public static V1.RefinedFrame ToWire(this RefinedFrame frame, bool faces, bool vertices = true) => new()
    {
        T = frame.Time,
        Index = frame.Index,
        Objects = { frame.Objects.Select(ToWire) },
        Events = { frame.Events.Select(ToWire) },
        Hands =
        {
            frame.Hands.Select(hand => new V1.RefinedHand
            {
                Side = ToWire(hand.Side),
                Keypoints = { Flatten(hand.Keypoints) },
                Inferred = (uint)hand.Inferred,
                Penetration = hand.Penetration,
                KeyPose = hand.IsKeyPose,
                Contacts = { hand.Contacts.Select(ToWire) },
                Rotations = { Flatten(hand.Rotations) },
                Angles = { hand.Angles ?? [] },
                Skeleton = { Flatten(hand.Skeleton) },
                Uncertainty = { hand.Uncertainty ?? [] },
                Predicted = { Flatten(hand.Predicted) },
                Surface = hand.Surface is { } skin
                    ? new TriangleMesh(vertices ? skin.Vertices : [], faces ? skin.Indices : []).ToWire()
                    : null,
            }),
        },
    };

    /// <param name="frame">The frame.</param>
    /// <param name="faces">Each side's faces as last sent, which this keeps up to date.</param>
    public static RefinedFrame ToEngine(this V1.RefinedFrame frame, Dictionary<Side, int[]> faces)
    {
        return new RefinedFrame(
            frame.Index, frame.T, [.. frame.Hands.Select(Hand)], [.. frame.Objects.Select(ToEngine)])
        {
            Events = [.. frame.Events.Select(ToEngine).Where(happened => Enum.IsDefined(happened.Kind))],
        };

        RefinedHand Hand(V1.RefinedHand hand)
        {
            Side side = ToEngine(hand.Side, "hands");
            if (hand.Surface is { Faces: { Count: > 0 } sent }
                && !(faces.TryGetValue(side, out int[]? known) && known.SequenceEqual(sent)))
            {
                faces[side] = [.. sent];
            }

            TriangleMesh? skin =
                hand.Surface is null ? null : new(Points(hand.Surface.Vertices), faces.GetValueOrDefault(side, []));
            return new RefinedHand(side, Points(hand.Keypoints))
            {
                Inferred = (int)hand.Inferred,
                Penetration = hand.Penetration,
                Surface = skin,
                Contacts = [.. hand.Contacts.Select(ToEngine)],
                IsKeyPose = hand.KeyPose,
                Rotations = Optional<Quaternion>(hand.Rotations),
                Angles = Optional<float>(hand.Angles),
                Skeleton = Optional<Vector3>(hand.Skeleton),
                Uncertainty = Optional<float>(hand.Uncertainty),
                Predicted = Optional<Vector3>(hand.Predicted),
            };
        }
    }

    public static V1.Mesh ToWire(this TriangleMesh mesh)
    {
        V1.Mesh message = new();
        Fill(message.Vertices, MemoryMarshal.Cast<Vector3, float>(mesh.Vertices));
        Fill(message.Faces, mesh.Indices);
        return message;
    }

    public static TriangleMesh ToEngine(this V1.Mesh mesh)
    {
        Require(mesh.Vertices.Count % 3 == 0, "vertices", "must be three numbers for each vertex");
        Require(mesh.Vertices.All(float.IsFinite), "vertices", "must be finite");
        Require(
            mesh.Faces.Count > 0 && mesh.Faces.Count % 3 == 0,
            "faces",
            "must be three numbers for each of one or more triangles");
        int count = mesh.Vertices.Count / 3;
        Require(
            mesh.Faces.All(vertex => vertex >= 0 && vertex < count),
            "faces",
            $"must name vertices from 0 to {count - 1}");
        return new TriangleMesh(Points(mesh.Vertices), [.. mesh.Faces]);
    }

    private static V1.Hand ToWire(ObservedHand hand) => new()
    {
        Side = ToWire(hand.Side),
        Keypoints = { Flatten<Vector3>([.. hand.Keypoints.Select(keypoint => keypoint ?? Vector3.Zero)]) },
        Missing = (uint)hand.Keypoints.Select((keypoint, k) => keypoint is null ? 1 << k : 0).Sum(),
        Confidence = { hand.Confidence ?? [] },
    };

    private static ObservedHand ToEngine(V1.Hand hand, string field)
    {
        RequireCount(hand.Keypoints, 3 * ObservedHand.KeypointCount, $"{field}.keypoints");
        Require(hand.Missing >> ObservedHand.KeypointCount == 0, $"{field}.missing", "has a bit set above bit 20");
        return new ObservedHand(
            ToEngine(hand.Side, field),
            [.. Points(hand.Keypoints).Select((point, k) => (hand.Missing >> k & 1) == 0 ? point : (Vector3?)null)],
            hand.Confidence.Count == 0 ? null : [.. hand.Confidence]);
    }

    private static V1.ObjectPose ToWire(ObjectPose item)
    {
        (Vector3 p, Quaternion q) = (item.Position, item.Rotation);
        return new V1.ObjectPose
        {
            Id = item.Id,
            Position = { p.X, p.Y, p.Z },
            Rotation = { q.X, q.Y, q.Z, q.W },
            Inferred = item.Inferred,
        };
    }

    private static ObjectPose ToEngine(V1.ObjectPose item, int index)
    {
        (RepeatedField<float> p, RepeatedField<float> q) = (item.Position, item.Rotation);
        RequireCount(p, 3, $"objects[{index}].position");
        RequireCount(q, 4, $"objects[{index}].rotation");
        return new ObjectPose(item.Id, new Vector3(p[0], p[1], p[2]), new Quaternion(q[0], q[1], q[2], q[3]))
        {
            Inferred = item.Inferred,
        };
    }

    // The contract numbers the kinds of event, and the parts, from 1.
    private static V1.GraspEvent ToWire(GraspEvent happened) =>
        new() { Kind = (V1.GraspEventKind)(happened.Kind + 1), Side = ToWire(happened.Side), Id = happened.ObjectId };

    private static GraspEvent ToEngine(V1.GraspEvent happened) =>
        new((GraspEventKind)(happened.Kind - 1), ToEngine(happened.Side, "events"), happened.Id);

    private static V1.Contact ToWire(Contact touch) =>
        new() { Id = touch.ObjectId, Parts = { touch.Parts.Select(part => (V1.HandPart)(part + 1)) } };

    private static Contact ToEngine(V1.Contact contact) =>
        new(contact.Id, [.. contact.Parts.Select(part => (HandPart)(part - 1)).Where(Enum.IsDefined)]);

    private static V1.Side ToWire(Side side) => side == Side.Left ? V1.Side.Left : V1.Side.Right;

    private static Side ToEngine(V1.Side side, string hand) => side switch
    {
        V1.Side.Right => Side.Right,
        V1.Side.Left => Side.Left,
        _ => throw new InputException($"{hand}.side: must be SIDE_RIGHT or SIDE_LEFT"),
    };

    private static float[] Flatten<T>(T[]? items)
        where T : unmanaged => MemoryMarshal.Cast<T, float>(items).ToArray();

    /// <summary>Null for a field that was left out.</summary>
    private static T[]? Optional<T>(RepeatedField<float> numbers)
        where T : unmanaged =>
        numbers.Count == 0 ? null : MemoryMarshal.Cast<float, T>(UnsafeCollectionOperations.AsSpan(numbers)).ToArray();

    /// <summary>Copies in one block. AddRange would check each element.</summary>
    private static void Fill<T>(RepeatedField<T> field, ReadOnlySpan<T> numbers)
        where T : unmanaged
    {
        UnsafeCollectionOperations.SetCount(field, numbers.Length);
        numbers.CopyTo(UnsafeCollectionOperations.AsSpan(field));
    }

    private static Vector3[] Points(RepeatedField<float> numbers) =>
        MemoryMarshal.Cast<float, Vector3>(UnsafeCollectionOperations.AsSpan(numbers)).ToArray();

    private static void RequireCount(RepeatedField<float> numbers, int count, string field) =>
        Require(numbers.Count == count, field, $"has {numbers.Count} numbers, not {count}");

    private static void Require(bool condition, string field, string fault)
    {
        if (!condition)
        {
            throw new InputException($"{field}: {fault}");
        }
    }
}
