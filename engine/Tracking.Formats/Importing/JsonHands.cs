using System.Text.Json;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats.Joints;
using Tracking.Formats.Tables;
using Tracking.Formats.Text;

namespace Tracking.Formats.Importing;

/// <summary>
/// Reads one frame of JSON. MediaPipe, WebXR and OpenXR define no file format, so each program saves their results
/// differently. A member is recognised by any of its usual names, in any case and with or without underscores.
/// </summary>
internal sealed class JsonHands(JointMap map, bool confidenceIsUnset = false)
{
    public const string OpenPose = "OpenPose JSON", MediaPipe = "MediaPipe JSON";

    private static readonly string[] World = ["worldlandmarks", "handworldlandmarks", "multihandworldlandmarks"];
    private static readonly string[] Image = ["landmarks", "handlandmarks", "multihandlandmarks"];
    private static readonly string[] Lists =
        ["keypoints3d", "keypoints", "joints", "jointlocations", "poses", "landmark"];
    private static readonly string[] Sides = ["handedness", "handednesses", "multihandedness", "side", "label", "hand"];

    private (string[] Names, JointMatch Match)? _matched;

    /// <summary>The format of the frames that have been read so far.</summary>
    public string Format { get; private set; } = "JSON";

    public bool IsLabelled { get; private set; }

    /// <summary>The order of MediaPipe's landmarks is known, so no other is tried.</summary>
    public JointMatch? Match => Format == MediaPipe && _matched?.Match is { Order.IsWholeBody: false } match
        ? match with { PossibleOrders = [] }
        : _matched?.Match;

    /// <summary>The frame's time, which is undefined where it has none.</summary>
    public static JsonField Stamp(JsonField frame) =>
        frame.Any("t", "time", "timestamp", "timestampms", "timems", "predicteddisplaytime");

    public static double? FrameNumber(JsonField frame) =>
        frame.Any("frame", "frameindex", "frameid", "framenumber") is { Value.ValueKind: JsonValueKind.Number } found
            ? found.Number()
            : null;

    public static ObjectPose[] Objects(JsonField frame) => frame.Any("objects").OptionalList(item => new ObjectPose(
        item["id"].Text(),
        item["matrix"].IsMissing
            ? new RigidPose(item["position"].Point(), item["rotation"].Rotation())
            : PoseValues.FromMatrix([.. Flatten(item["matrix"]).Select(value => (float)value)])
                ?? throw item["matrix"].Error("not a rotation and a translation")));

    public void Read(JsonField frame, HandSlots hands)
    {
        if (frame.Any("people") is { IsMissing: false } people)
        {
            ReadOpenPose(people, hands);
        }
        else if (frame.Any([.. World, .. Image]) is { IsList: true } found && Items(found).All(IsHand))
        {
            // MediaPipe lists the hands' landmarks and their handedness side by side.
            Format = MediaPipe;
            JsonField[] sides = frame.Any(Sides).IsList ? Items(frame.Any(Sides)) : [];
            foreach ((int index, JsonField hand) in Items(found).Index())
            {
                ReadHand(hand, index < sides.Length ? SideIn(sides[index].Value) : null, hands);
            }
        }
        else if (frame.Any("hands") is { IsList: true } list)
        {
            Array.ForEach(Items(list), hand => ReadHand(hand, null, hands));
        }
        else if (!frame.Any([.. World, .. Lists, .. Image]).IsMissing)
        {
            ReadHand(frame, null, hands);
        }
        else
        {
            JsonField owner = frame.Any("hands").IsMissing ? frame : frame.Any("hands");
            foreach (Side side in Enum.GetValues<Side>())
            {
                string name = JointNames.Of(side);
                ReadHand(
                    owner.Any(name, $"{name}hand", $"{name}handworldlandmarks", $"{name}handlandmarks"), side, hands);
            }
        }
    }

    private static JsonField[] Items(JsonField list) => list.List(item => item);

    private static bool IsHand(JsonField item) => item.IsList
        ? item.Value.GetArrayLength() > 4
        : item.Value.ValueKind == JsonValueKind.Object && !item.Any("landmark", "landmarks").IsMissing;

    private static double[] Flatten(JsonField field) =>
        field.IsList ? [.. Items(field).SelectMany(Flatten)] : [field.IsMissing ? double.NaN : field.Number()];

    /// <summary>The first "left" or "right" anywhere within a value.</summary>
    private static Side? SideIn(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.String => JointNames.ParseSide(value.GetString()!),
        JsonValueKind.Array => value.EnumerateArray().Select(SideIn).FirstOrDefault(side => side is not null),
        JsonValueKind.Object => value.EnumerateObject().Select(m => SideIn(m.Value)).FirstOrDefault(s => s is not null),
        _ => null,
    };

    /// <summary>Null where the joint was not tracked.</summary>
    private static double[]? Position(JsonField joint)
    {
        const int PositionValidBit = 2;
        if (joint.IsMissing || joint.IsList)
        {
            double[]? values = joint.IsMissing ? null : Flatten(joint);
            return values is { Length: 12 or 16 } ? PoseValues.Translation(values)
                : values is { Length: < 3 } ? throw joint.Error("expected x, y, z")
                : values;
        }

        JsonField flags = joint.Any("locationflags");
        return !flags.IsMissing && (flags.Integer(0, 255) & PositionValidBit) == 0 ? null
            : joint.Any("position", "pose", "transform", "matrix") is { IsMissing: false } inner ? Position(inner)
            : [.. "xyz".Select(axis => joint.Any($"{axis}") is { Value.ValueKind: JsonValueKind.Undefined }
                ? throw joint.Error("expected x, y and z, or a position")
                : Flatten(joint.Any($"{axis}")).FirstOrDefault(double.NaN))];
    }

    private void ReadOpenPose(JsonField people, HandSlots hands)
    {
        // Bystanders are detected too. The subject is the person whose hands have the highest confidence.
        Format = OpenPose;
        var subject = Items(people).Select(OpenPosePoints).MaxBy(points => points.Sum(point => point.Values[2])) ?? [];
        foreach ((Joint joint, double[] values) in subject)
        {
            IsLabelled |= joint.Side is not null;
            hands.Set(joint.Side ?? Side.Right, joint.Number, values[0], values[1], null, Score(values[2]));
        }
    }

    /// <summary>
    /// OpenPose lists each hand separately. Pose2Sim puts all of a model's points in the body's list.
    /// </summary>
    private (Joint Joint, double[] Values)[] OpenPosePoints(JsonField person)
    {
        double[] Values(string key) => person.Any(key).OptionalList(value => value.IsMissing ? 0 : value.Number());
        (Joint, double[])[] listed =
        [
            .. from side in Enum.GetValues<Side>()
               let values = Values($"hand{JointNames.Of(side)}keypoints2d")
               from point in values.Length is 0 or 63
                   ? values.Chunk(3).Index()
                   : throw person.Error($"expected 63 numbers for a hand, found {values.Length}")
               select (new Joint(side, point.Index), point.Item),
        ];
        double[] body = listed is [] ? Values("posekeypoints2d") : [];
        if (body.Length % 3 != 0 || body is [])
        {
            return listed;
        }

        // A body with no hands can have 25 or 26 points, like a headset's hand.
        JointMatch match = MatchOf([.. Table.Numbers(body.Length / 3)]);
        return match.Order is { IsWholeBody: false } && body.Length != 63 ? [] :
        [
            .. from point in match.Joints.Zip(body.Chunk(3))
               where point.First is not null
               select (point.First!.Value, point.Second),
        ];
    }

    private void ReadHand(JsonField hand, Side? side, HandSlots hands)
    {
        if (hand.IsMissing || (!hand.IsList && hand.Any("isactive").Value.ValueKind == JsonValueKind.False))
        {
            return;
        }

        JsonField inner = hand.IsList ? hand : hand.Any([.. World, .. Lists, .. Image]);
        Format = inner.Name.Contains("landmark", StringComparison.OrdinalIgnoreCase) ? MediaPipe : Format;
        side ??= hand.IsList ? null : SideIn(hand.Any(Sides).Value);
        (string[] names, Func<int, double[]?> position) = Joints(inner.IsMissing ? hand : inner);
        double[] confidence = !hand.IsList && hand.Any("confidence").IsList ? Flatten(hand.Any("confidence")) : [];
        Joint?[] joints = MatchOf(names).Joints;
        Format = Format == "JSON" && names.Length is 25 or 26
            ? $"{(names.Length == 25 ? "Web" : "Open")}XR JSON"
            : Format;
        IsLabelled |= side is not null || HasSides(joints);
        if (inner.IsList && names.Length > 0 && joints.All(joint => joint is null))
        {
            throw inner.Error($"{names.Length} joints in no known order; give a map with --joints");
        }

        List<(Joint Joint, double[] At, double Confidence)> points = [];
        foreach ((int i, Joint? joint) in joints.Index())
        {
            if (joint is not null && position(i) is [_, _, _, ..] at)
            {
                points.Add((joint.Value, at, i < confidence.Length ? Score(confidence[i]) : double.NaN));
            }
        }

        // A logger may write one hand twice, and the copy must not become the other hand.
        Side slot = side ?? Side.Right;
        var known = points.FindAll(point => hands.Has(slot, point.Joint.Number));
        slot = known is not [] && known.All(p => hands.Has(slot, p.Joint.Number, p.At[0], p.At[1], p.At[2]))
            ? slot
            : hands.FreeSide(slot);
        points.ForEach(p => hands.Set(p.Joint.Side ?? slot, p.Joint.Number, p.At[0], p.At[1], p.At[2], p.Confidence));
    }

    private double Score(double confidence) => confidenceIsUnset ? double.NaN : confidence;

    private JointMatch MatchOf(string[] names)
    {
        _matched = _matched?.Names.SequenceEqual(names) == true ? _matched : (names, map.Match(names));
        return _matched.Value.Match;
    }

    private static bool HasSides(Joint?[] joints) =>
        joints.Any(joint => joint is not null) && !joints.Any(joint => joint is { Side: null });

    private static (string[] Names, Func<int, double[]?> Position) Joints(JsonField joints)
    {
        if (!joints.IsList)
        {
            string[] members = [.. joints.Members()];
            return joints.Any("landmark").IsList
                ? Joints(joints.Any("landmark"))
                : (members, i => Position(joints[members[i]]));
        }

        JsonField[] items = Items(joints);
        if (items.Any(item => item.Value.ValueKind == JsonValueKind.Number))
        {
            // One flat list: of positions, or of the matrices that WebXR's fillPoses gives.
            double[][] flat = [.. Flatten(joints).Chunk(items.Length is 25 * 16 or 26 * 16 or 27 * 16 ? 16 : 3)];
            return (
                [.. Table.Numbers(flat.Length)],
                i => flat[i].Length == 16 ? PoseValues.Translation(flat[i]) : flat[i]);
        }

        return ([.. items.Zip(Table.Numbers(items.Length), (item, n) => NameOf(item) ?? n)], i => Position(items[i]));

        static string? NameOf(JsonField item) => item.Value.ValueKind == JsonValueKind.Object
            && item.Any("jointname", "name", "joint") is { Value.ValueKind: JsonValueKind.String } name
                ? name.Text()
                : null;
    }
}
