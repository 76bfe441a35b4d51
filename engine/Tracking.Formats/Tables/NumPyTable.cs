using System.IO.Compression;
using Tracking.Formats.Joints;
using Tracking.Formats.Text;

namespace Tracking.Formats.Tables;

/// <summary>Reads <c>.npy</c> and <c>.npz</c>. The arrays of an archive lie side by side as one table.</summary>
internal static class NumPyTable
{
    private const int MaxArrays = 256;
    private const string Pickles =
        "holds pickled objects, which are never loaded because that can run code; save plain arrays of numbers";

    public static Table OpenArray(string path)
    {
        NpyArray array = new(path, () => new(LineReader.OpenFile(path)));
        return (PoseColumns(array) ?? HandColumns(array, "")) is { } columns
            ? Join(path, [(array, columns)])
            : throw new InputException(path, array.IsPickled
                ? Pickles
                : $"expected numbers shaped (frames, joints, 3), found the shape ({string.Join(", ", array.Shape)})");
    }

    public static Table OpenArchive(string path)
    {
        Dictionary<string, NpyArray> arrays = Guarded(path, () =>
        {
            using ZipArchive archive = ZipFile.OpenRead(path);
            return archive.Entries.Select(entry => entry.FullName)
                .Where(name => name.EndsWith(".npy", StringComparison.Ordinal)).Distinct().Take(MaxArrays)
                .ToDictionary(name => name[..^4], name => new NpyArray($"{path}: {name}", () => OpenEntry(path, name)));
        });

        NpyArray? Named(params string[] keys) =>
            arrays.FirstOrDefault(array => array.Value.IsReadable && keys.Contains(Names.Key(array.Key))).Value;
        List<(NpyArray, string[])> parts = [.. Hands(path, arrays)];
        parts.AddRange(
            from array in arrays
            let columns = PoseColumns(array.Value)
            where columns is not null
            select (array.Value, columns.Select(column => $"{array.Key}_{column}").ToArray()));
        if (parts is [])
        {
            throw new InputException(path, arrays.Values.Any(array => array.IsPickled)
                ? Pickles
                : "holds no array shaped (frames, joints, 3); a spreadsheet must be saved as CSV");
        }

        NpyArray? times = Named("t", "time", "times", "timestamp", "timestamps");
        parts.AddRange(times is { Shape: [_] } ? [(times, ["time"])] : []);
        double? fps = Named("fps", "framerate", "rate") is { Shape: [] or [1] } rate ? rate.Rows().First()[0] : null;
        return Join(path, parts) with { Fps = fps is > 0 and < double.MaxValue ? fps : null };
    }

    private static IEnumerable<(NpyArray, string[])> Hands(string path, Dictionary<string, NpyArray> arrays)
    {
        string[] usual = ["keypoints", "joints", "landmarks", "points", "positions", "xyz"];
        foreach (IGrouping<string, string> side in arrays.Keys
            .Where(key => arrays[key].Shape.Length > 2 || arrays[key].Shape is [_, 63] || arrays.Count == 1)
            .Where(key => PoseColumns(arrays[key]) is null && HandColumns(arrays[key], "") is not null)
            .GroupBy(key => Names.Words(key).FirstOrDefault(word => JointNames.ParseSide(word) is not null, "")))
        {
            string[] keys = side.Count() == 1
                ? [.. side]
                : [.. side.Where(key => Names.Words(key).Intersect(usual).Any())];
            yield return keys is [var only]
                ? (arrays[only], HandColumns(arrays[only], side.Key)!)
                : throw new InputException(path, $"any of {Names.Some(side)} could be the hand; name it \"keypoints\"");
        }
    }

    private static string[]? PoseColumns(NpyArray array) =>
        array is { IsReadable: true, Shape: [_, 7] or [_, 3 or 4, 4] }
            ? Table.GuessColumns((int)array.Shape.Skip(1).Aggregate((a, b) => a * b))
            : null;

    private static string[]? HandColumns(NpyArray array, string side)
    {
        string[] axes = ["x", "y", "z", "confidence"];
        IEnumerable<string>? columns = !array.IsReadable ? null : array.Shape switch
        {
            [_, var width] => Table.GuessColumns((int)width),
            [_, > 4 and var joints, >= 2 and <= 4 and var depth] =>
                Table.PointColumns(Table.Numbers((int)joints), axes[..(int)depth]),
            [_, (1 or 2) and var hands, var joints, >= 2 and <= 4 and var depth] =>
                Table.PointColumns(Table.Numbers((int)(hands * joints)), axes[..(int)depth]),
            _ => null,
        };
        return columns?.Select(column => side.Length > 0 ? $"{side}_{column}" : column).ToArray();
    }

    private static Table Join(string path, List<(NpyArray Array, string[] Columns)> parts)
    {
        long count = parts[0].Array.Shape[0];
        if (parts.Exists(part => part.Array.Shape[0] != count))
        {
            throw new InputException(path, "its arrays of keypoints, poses and times differ in length");
        }

        return new Table(path, "NumPy", [.. parts.SelectMany(part => part.Columns)], () => parts
            .Select(part => part.Array.Rows())
            .Aggregate((left, right) => left.Zip(right, (a, b) => (double[])[.. a, .. b]))
            .Select((values, row) => new NumberRow(new Place(path, row + 1, (float)row / count, true), values)));
    }

    private static NpyArray.Source OpenEntry(string path, string name) => Guarded(path, () =>
    {
        ZipArchive archive = ZipFile.OpenRead(path);
        try
        {
            return new NpyArray.Source(archive.GetEntry(name)!.Open(), archive);
        }
        catch
        {
            archive.Dispose();
            throw;
        }
    });

    private static T Guarded<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException)
        {
            throw new InputException(path, "the archive is damaged or cut short");
        }
    }
}
