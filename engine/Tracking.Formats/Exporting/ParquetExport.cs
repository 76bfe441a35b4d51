using System.Runtime.InteropServices;
using System.Text.Json.Serialization;
using Parquet;
using Parquet.Serialization;
using Tracking.Engine.Frames;
using Tracking.Formats.Joints;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Exporting;

/// <summary>Writes a row for each frame. Every take has the same columns, so a folder of them is one table.</summary>
internal static class ParquetExport
{
    /// <summary>A group of rows is held in memory while it is written.</summary>
    private const int RowsInGroup = 10_000;

    public static void Write(ExportSource source, Stream stream)
    {
        Dictionary<string, string> metadata =
            new() { [TakeManifest.FileName] = source.Take.Manifest.Source.GetRawText() };
        IEnumerable<Row> rows = source.FramesWithResults().Select((frame, index) => new Row
        {
            Take = source.Take.Name,
            Frame = index,
            Time = frame.Time,
            Right = HandOf(frame, Side.Right),
            Left = HandOf(frame, Side.Left),
            Objects = [.. frame.Objects.Select(PoseOf)],
            Events = [.. frame.Events.Select(EventOf)],
        });
        ParquetSerializer.SerializeAsync(rows, stream, new ParquetOptions { RowGroupSize = RowsInGroup }, metadata)
            .GetAwaiter().GetResult();
    }

    private static HandCell? HandOf(ExportFrame frame, Side side)
    {
        RefinedHand? result = frame.Result(side);
        return frame.Hand(side) is not { } observed ? null : new HandCell
        {
            Keypoints = Numbers(ExportSource.KeypointsOrNaN(observed)),
            Inferred =
                [.. Enumerable.Range(0, ObservedHand.KeypointCount).Where(k => (result?.Inferred >> k & 1) == 1)],
            Penetration = result?.Penetration,
            Contacts =
            [
                .. from contact in result?.Contacts ?? []
                   from part in contact.Parts
                   select new ContactCell { Id = contact.ObjectId, Part = FrameJson.NameOf(part) },
            ],
            Rotations = Numbers(result?.Rotations),
            Angles = Numbers(result?.Angles),
            Skeleton = Numbers(result?.Skeleton),
            Uncertainty = Numbers(result?.Uncertainty),
            Predicted = Numbers(result?.Predicted),
        };
    }

    private static PoseCell PoseOf(ObjectPose pose) => new()
    {
        Id = pose.Id,
        Position = Numbers([pose.Position]),
        Rotation = Numbers([pose.Rotation]),
        Inferred = pose.Inferred,
    };

    private static EventCell EventOf(GraspEvent happened) =>
        new() { Kind = FrameJson.NameOf(happened.Kind), Side = JointNames.Of(happened.Side), Id = happened.ObjectId };

    /// <summary>Flattens numbers, points or quaternions. Null gives none.</summary>
    private static List<float> Numbers<T>(T[]? items)
        where T : unmanaged => [.. MemoryMarshal.Cast<T, float>(items)];

    // Parquet.Net takes a column's name from this attribute.
    private sealed class Row
    {
        [JsonPropertyName("take")]
        public string Take { get; set; } = "";

        [JsonPropertyName("frame")]
        public long Frame { get; set; }

        [JsonPropertyName("t")]
        public double Time { get; set; }

        [JsonPropertyName("right")]
        public HandCell? Right { get; set; }

        [JsonPropertyName("left")]
        public HandCell? Left { get; set; }

        [JsonPropertyName("objects")]
        public List<PoseCell> Objects { get; set; } = [];

        [JsonPropertyName("events")]
        public List<EventCell> Events { get; set; } = [];
    }

    private sealed class HandCell
    {
        [JsonPropertyName("keypoints")]
        public List<float> Keypoints { get; set; } = [];

        [JsonPropertyName("inferred")]
        public List<int> Inferred { get; set; } = [];

        [JsonPropertyName("penetration")]
        public float? Penetration { get; set; }

        [JsonPropertyName("contacts")]
        public List<ContactCell> Contacts { get; set; } = [];

        [JsonPropertyName("rotations")]
        public List<float> Rotations { get; set; } = [];

        [JsonPropertyName("angles")]
        public List<float> Angles { get; set; } = [];

        [JsonPropertyName("skeleton")]
        public List<float> Skeleton { get; set; } = [];

        [JsonPropertyName("uncertainty")]
        public List<float> Uncertainty { get; set; } = [];

        [JsonPropertyName("predicted")]
        public List<float> Predicted { get; set; } = [];
    }

    private sealed class ContactCell
    {
        [JsonPropertyName("id")]
        public string Id { get; set; } = "";

        [JsonPropertyName("part")]
        public string Part { get; set; } = "";
    }

    private sealed class PoseCell
    {
        [JsonPropertyName("id")]
        public string Id { get; set; } = "";

        [JsonPropertyName("position")]
        public List<float> Position { get; set; } = [];

        [JsonPropertyName("rotation")]
        public List<float> Rotation { get; set; } = [];

        [JsonPropertyName("inferred")]
        public bool Inferred { get; set; }
    }

    private sealed class EventCell
    {
        [JsonPropertyName("kind")]
        public string Kind { get; set; } = "";

        [JsonPropertyName("side")]
        public string Side { get; set; } = "";

        [JsonPropertyName("id")]
        public string Id { get; set; } = "";
    }
}
