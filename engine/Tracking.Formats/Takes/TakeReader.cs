using System.Numerics;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Formats.Text;

namespace Tracking.Formats.Takes;

/// <summary>A take on disk. It holds no file open, and every fault in it is an <see cref="InputException"/>.</summary>
public sealed class TakeReader
{
    public const string FramesFile = "frames.jsonl";

    /// <summary>A refined take is a take too, so a line has room for two skins many times over.</summary>
    public const int MaxLineBytes = 4 * LineReader.Megabyte;

    private readonly string _framesPath;

    /// <summary>Reads <c>take.json</c>. The frames are read when they are asked for.</summary>
    /// <param name="folder">Where the take is.</param>
    /// <param name="origin">If the take is a temporary import, the user's file or folder.</param>
    /// <param name="sources">The other files that such an import read.</param>
    public TakeReader(string folder, string? origin = null, string[]? sources = null)
    {
        if (!Directory.Exists(folder))
        {
            throw new InputException(folder, File.Exists(folder)
                ? $"a file, but a take is a folder with {TakeManifest.FileName} and {FramesFile}"
                : "no such folder");
        }

        (Folder, _framesPath) = (origin ?? folder, Path.Join(folder, FramesFile));
        Sources = [Folder, .. sources ?? []];
        Name = File.Exists(origin) && Path.GetFileNameWithoutExtension(origin) is var stem && stem.Trim('.').Length > 0
            ? stem
            : Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)));
        Manifest = TakeManifest.Read(folder);

        // .NET resolves ".." in a path's text, which is wrong if the folder was reached through a link.
        string real = RealPath.Of(folder);
        MeshPaths = Manifest.Meshes.ToDictionary(mesh => mesh.Key, mesh => Path.GetFullPath(mesh.Value, real));
    }

    /// <summary>As the user gave it.</summary>
    public string Folder { get; }

    /// <summary>The user's files and folders that the take comes from. No output may replace them.</summary>
    public IReadOnlyList<string> Sources { get; }

    /// <summary>The folder's own name, or that of the ZIP or other file that the take comes from.</summary>
    public string Name { get; }

    public string FramesPath => _framesPath;

    public TakeManifest Manifest { get; }

    public double Fps => Manifest.Fps;

    /// <summary>The full path of each object's mesh, by id. Frames may also name objects that have none.</summary>
    public IReadOnlyDictionary<string, string> MeshPaths { get; }

    /// <summary>Streams the frames, each validated. Blank lines are skipped.</summary>
    /// <param name="withViews">Whether to read their views too, for a refiner that has the manifest's rig.</param>
    public IEnumerable<InputFrame> Frames(bool withViews = false)
    {
        Rig? rig = withViews ? Manifest.Rig : null;
        Dictionary<string, double> lastViews = [];
        using FileStream file = LineReader.OpenFile(_framesPath);
        LineReader lines = new(file, _framesPath, MaxLineBytes);
        double? previousTime = null;
        while (Next(lines, line => rig is null ? FrameJson.Parse(line) : FrameJson.Parse(line, rig)) is { } frame)
        {
            string? fault = FrameValidator.Check(frame, previousTime)
                ?? rig?.CheckViews(frame) ?? CheckOrder(frame.Views, lastViews);
            yield return fault is null ? frame : throw lines.Error(fault);
            previousTime = frame.Time;
        }
    }

    /// <summary>Reads the whole take once, to find its faults before any long work.</summary>
    public TakeSurvey Survey(CancellationToken cancellation = default)
    {
        // If every step between frames is longer than this many nominal periods, the times are not seconds.
        const int MaxPeriods = 100, MinFramesToJudge = 5;
        SortedSet<string> withoutMesh = new(StringComparer.Ordinal);
        double previousTime = double.NegativeInfinity, shortestStep = double.PositiveInfinity;
        long count = 0;
        foreach (InputFrame frame in Frames(withViews: true))
        {
            cancellation.ThrowIfCancellationRequested();
            (shortestStep, previousTime) = (Math.Min(shortestStep, frame.Time - previousTime), frame.Time);
            withoutMesh.UnionWith(frame.Objects.Select(item => item.Id).Where(id => !MeshPaths.ContainsKey(id)));
            count++;
        }

        string path = _framesPath;
        return count == 0 ? throw new InputException(path, "no frames")
            : count >= MinFramesToJudge && shortestStep * Fps > MaxPeriods ? throw new InputException(
                path, $"t: frames are at least {shortestStep:G3} apart at {Fps} fps; use seconds, not milliseconds")
            : new TakeSurvey(count, withoutMesh);
    }

    /// <summary>Streams the frames of a refined take, with the fields that refinement added.</summary>
    internal IEnumerable<RefinedFrame> RefinedFrames()
    {
        using FileStream file = LineReader.OpenFile(_framesPath);
        LineReader lines = new(file, _framesPath, MaxLineBytes);
        Dictionary<Side, int[]> faces = [];
        Dictionary<Side, Vector3[]?> skeletons = [];
        while (Next(lines, line => FrameJson.ParseRefined(line, faces)) is { } frame)
        {
            foreach (RefinedHand hand in frame.Hands)
            {
                skeletons[hand.Side] = hand.Skeleton ??= skeletons.GetValueOrDefault(hand.Side);
            }

            yield return frame;
        }
    }

    private static string? CheckOrder(IReadOnlyList<SensorView> views, Dictionary<string, double> lastTimes)
    {
        foreach ((int i, SensorView view) in views.Index())
        {
            if (lastTimes.TryGetValue(view.Sensor, out double last) && view.Time <= last)
            {
                return $"views[{i}].t: {view.Time} is not after this camera's previous {last}";
            }

            lastTimes[view.Sensor] = view.Time;
        }

        return null;
    }

    private static T? Next<T>(LineReader lines, Func<ReadOnlySpan<byte>, T> parse)
        where T : class
    {
        while (lines.TryRead(out ReadOnlySpan<byte> line))
        {
            try
            {
                if (line.ContainsAnyExcept(" \t"u8))
                {
                    return parse(line);
                }
            }
            catch (InputException error)
            {
                throw lines.Error(error.Message);
            }
        }

        return null;
    }
}

/// <summary>How many frames a take has, and the ids that they name but <c>take.json</c> does not.</summary>
public sealed record TakeSurvey(long Frames, IReadOnlyCollection<string> ObjectsWithoutMesh);
