using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Formats.Joints;
using Tracking.Formats.Tables;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Exporting;

/// <summary>The columns that a refined take adds to the CSV. Objects' ids are only ever in the headings.</summary>
internal static class ResultColumns
{
    public static IEnumerable<Column> Of(ExportSource source) => !source.HasResults ? [] :
    [
        .. AngleExport.CsvColumns(source),
        .. source.Sides.SelectMany(OfHand),
        .. source.Objects.SelectMany(id => OfObject(id, source.Sides)),
    ];

    private static IEnumerable<Column> OfHand(Side side) =>
    [
        .. Enumerable.Range(0, Anatomy.Keypoints).Select(k => new Column(
            $"{JointNames.Of(side, k)}_uncertainty", frame => $"{frame.Result(side)?.Uncertainty?[k]:0.######}")),
        .. Enumerable.Range(0, Anatomy.Keypoints).Select(k => new Column(
            $"{JointNames.Of(side, k)}_inferred", frame => $"{frame.Result(side)?.Inferred >> k & 1}")),
        new($"{JointNames.Of(side)}_penetration", frame => $"{frame.Result(side)?.Penetration:0.######}"),
    ];

    private static IEnumerable<Column> OfObject(string id, IEnumerable<Side> sides)
    {
        string name = ColumnLayout.ObjectPrefix + id;
        yield return new($"{name}_inferred", frame => frame.Object(id) is { } item ? item.Inferred ? "1" : "0" : null);
        foreach (Side side in sides)
        {
            yield return new($"{name}_{JointNames.Of(side)}_contacts", frame => string.Join(
                ' ',
                from contact in frame.Result(side)?.Contacts ?? []
                where contact.ObjectId == id
                from part in contact.Parts
                select FrameJson.NameOf(part)));
            yield return new($"{name}_{JointNames.Of(side)}_event", frame => string.Join(
                ' ',
                from happened in frame.Events
                where happened.Side == side && happened.ObjectId == id
                select FrameJson.NameOf(happened.Kind)));
        }
    }
}
