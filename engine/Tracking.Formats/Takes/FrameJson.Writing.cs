using System.Buffers;
using System.Numerics;
using System.Text.Json;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Formats.Takes;

public static partial class FrameJson
{
    /// <summary>
    /// Lengths are written to 0.01 mm. A sixth decimal keeps a rotation as good a metre from its axis.
    /// </summary>
    private const byte LengthDecimals = 5, UnitDecimals = 6;

    /// <summary>A joint's rotation or angle acts over 0.1 m at most, so these keep it as good as a length.</summary>
    private const byte JointRotationDecimals = 5, AngleDecimals = 4;

    private static readonly string[] PartNames = ["thumb", "index", "middle", "ring", "little", "palm"];

    /// <summary>UTF-8, with no line break.</summary>
    public static byte[] Write(InputFrame frame) => Write(frame, null);

    /// <summary>With a rig, the frame's views too. Their objects are left out, since the frame has those.</summary>
    public static byte[] Write(InputFrame frame, Rig? rig) => Line(json =>
    {
        json.WriteNumber("t", frame.Time);
        WriteRecords(json, "hands", frame.Hands, hand => WriteHand(json, hand, WritePoint));
        WriteObjects(json, frame.Objects);
        if (rig is not null && frame.Views.Count > 0)
        {
            WriteViews(json, frame.Views, rig);
        }
    });

    /// <summary>UTF-8, with no line break.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="faces">Without them, surfaces have vertices only.</param>
    /// <param name="skeletons">Whether to write those that the hands have.</param>
    public static byte[] Write(RefinedFrame frame, bool faces = true, bool skeletons = true) => Line(json =>
    {
        json.WriteNumber("index", frame.Index);
        json.WriteNumber("t", frame.Time);
        WriteRecords(json, "hands", frame.Hands, hand => WriteHand(json, hand, faces, skeletons));
        WriteObjects(json, frame.Objects);
        WriteEvents(json, frame);
    });

    /// <summary>UTF-8: one item of a frame's <c>events</c>.</summary>
    internal static byte[] Write(GraspEvent happened) => Line(json => WriteEvent(json, happened));

    /// <summary>A frame without its geometry, for a format that has its own way to hold that.</summary>
    internal static void WriteNotes(Utf8JsonWriter json, RefinedFrame frame, float time)
    {
        json.WriteStartObject();
        json.WriteNumber("t", time);
        WriteRecords(json, "hands", frame.Hands, hand =>
        {
            WriteSide(json, hand.Side);
            WriteQuality(json, hand);
            WriteUncertainty(json, hand);
        });
        WriteRecords(json, "objects", frame.Objects, item =>
        {
            json.WriteString("id", item.Id);
            WriteInferred(json, item);
        });
        WriteEvents(json, frame);
        json.WriteEndObject();
    }

    internal static string NameOf(HandPart part) => PartNames[(int)part];

    internal static string NameOf(GraspEventKind kind) => kind == GraspEventKind.Grasp ? "grasp" : "release";

    private static byte[] Line(Action<Utf8JsonWriter> writeMembers)
    {
        ArrayBufferWriter<byte> buffer = new();
        using (Utf8JsonWriter json = new(buffer))
        {
            json.WriteStartObject();
            writeMembers(json);
            json.WriteEndObject();
        }

        return buffer.WrittenSpan.ToArray();
    }

    private static void WriteRecords<T>(Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> members) =>
        WriteList(json, name, items, item =>
        {
            json.WriteStartObject();
            members(item);
            json.WriteEndObject();
        });

    private static void WriteHand(Utf8JsonWriter json, ObservedHand hand, Action<Utf8JsonWriter, Vector3?> writePoint)
    {
        WriteSide(json, hand.Side);
        WriteList(json, "keypoints", hand.Keypoints, point => writePoint(json, point));
        WriteList(json, "confidence", hand.Confidence, json.WriteNumberValue);
    }

    private static void WriteHand(Utf8JsonWriter json, RefinedHand hand, bool faces, bool skeleton)
    {
        WriteSide(json, hand.Side);
        WriteList(json, "keypoints", hand.Keypoints, point => WritePoint(json, point));
        WriteQuality(json, hand);
        WriteList(json, "rotations", hand.Rotations, turn => WriteRotation(json, turn, JointRotationDecimals));
        WriteList(json, "angles", hand.Angles, angle => json.WriteNumberValue(Rounded(angle, AngleDecimals)));
        WriteList(json, "skeleton", skeleton ? hand.Skeleton : null, offset => WritePoint(json, offset));
        WriteUncertainty(json, hand);
        WriteList(json, "predicted", hand.Predicted, point => WritePoint(json, point));
        if (hand.Surface is TriangleMesh surface)
        {
            json.WriteStartObject("surface");
            WriteList(json, "vertices", surface.Vertices, point => WritePoint(json, point));
            if (faces)
            {
                WriteList(json, "faces", surface.Indices.Chunk(3), face =>
                {
                    json.WriteStartArray();
                    Array.ForEach(face, json.WriteNumberValue);
                    json.WriteEndArray();
                });
            }

            json.WriteEndObject();
        }
    }

    private static void WriteQuality(Utf8JsonWriter json, RefinedHand hand)
    {
        if (hand.Inferred != 0)
        {
            IEnumerable<int> inferred =
                Enumerable.Range(0, Anatomy.Keypoints).Where(k => (hand.Inferred >> k & 1) != 0);
            WriteList(json, "inferred", inferred, json.WriteNumberValue);
        }

        if (hand.IsKeyPose)
        {
            json.WriteBoolean("keyPose", true);
        }

        json.WriteNumber("penetration", Rounded(hand.Penetration, LengthDecimals));
        if (hand.Contacts.Count > 0)
        {
            WriteRecords(json, "contacts", hand.Contacts, touch =>
            {
                json.WriteString("id", touch.ObjectId);
                WriteList(json, "parts", touch.Parts, part => json.WriteStringValue(NameOf(part)));
            });
        }
    }

    private static void WriteUncertainty(Utf8JsonWriter json, RefinedHand hand) =>
        WriteList(json, "uncertainty", hand.Uncertainty, mean => json.WriteNumberValue(Rounded(mean, LengthDecimals)));

    private static void WriteObjects(Utf8JsonWriter json, IReadOnlyList<ObjectPose> objects) =>
        WriteRecords(json, "objects", objects, item =>
        {
            json.WriteString("id", item.Id);
            json.WritePropertyName("position");
            WritePoint(json, item.Pose.Position);
            json.WritePropertyName("rotation");
            WriteRotation(json, item.Pose.Rotation, UnitDecimals);
            WriteInferred(json, item);
        });

    private static void WriteInferred(Utf8JsonWriter json, ObjectPose item)
    {
        if (item.Inferred)
        {
            json.WriteBoolean("inferred", true);
        }
    }

    private static void WriteEvents(Utf8JsonWriter json, RefinedFrame frame)
    {
        if (frame.Events.Count > 0)
        {
            WriteRecords(json, "events", frame.Events, happened => WriteEvent(json, happened));
        }
    }

    private static void WriteEvent(Utf8JsonWriter json, GraspEvent happened)
    {
        json.WriteString("kind", NameOf(happened.Kind));
        WriteSide(json, happened.Side);
        json.WriteString("id", happened.ObjectId);
    }

    private static void WriteSide(Utf8JsonWriter json, Side side) =>
        json.WriteString("side", side == Side.Left ? "left" : "right");

    /// <summary>Writes nothing for a list that is null.</summary>
    private static void WriteList<T>(Utf8JsonWriter json, string name, IEnumerable<T>? items, Action<T> write)
    {
        if (items is null)
        {
            return;
        }

        json.WriteStartArray(name);
        foreach (T item in items)
        {
            write(item);
        }

        json.WriteEndArray();
    }

    private static void WritePoint(Utf8JsonWriter json, Vector3? point)
    {
        if (point is not Vector3 p)
        {
            json.WriteNullValue();
            return;
        }

        json.WriteStartArray();
        json.WriteNumberValue(Rounded(p.X, LengthDecimals));
        json.WriteNumberValue(Rounded(p.Y, LengthDecimals));
        json.WriteNumberValue(Rounded(p.Z, LengthDecimals));
        json.WriteEndArray();
    }

    private static void WriteRotation(Utf8JsonWriter json, Quaternion rotation, byte decimals)
    {
        json.WriteStartArray();
        for (int i = 0; i < 4; i++)
        {
            json.WriteNumberValue(Rounded(rotation[i], decimals));
        }

        json.WriteEndArray();
    }

    /// <summary>
    /// A decimal prints its digits as they are, with no search for the shortest form and no exponent.
    /// </summary>
    private static decimal Rounded(float value, byte decimals)
    {
        ReadOnlySpan<double> powersOfTen = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6];
        double digits = Math.Round(Math.Abs(value) * powersOfTen[decimals]);
        return digits < long.MaxValue
            ? new decimal((int)(long)digits, (int)((long)digits >> 32), 0, value < 0 && digits > 0, decimals)
            : throw new ArgumentOutOfRangeException(
                nameof(value), $"A frame cannot be written with the number {value}.");
    }
}
