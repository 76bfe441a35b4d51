using System.Text.Json.Nodes;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Formats.Text;

namespace Tracking.Formats.Importing;

/// <summary>Another tool's file or folder as a take. Every fault in it is an <see cref="InputException"/>.</summary>
public sealed class Import
{
    private readonly string _path;
    private readonly ImportOptions _options;
    private readonly ImportSource _source;
    private readonly Conventions _conventions;

    /// <summary>Finds the format, and reads enough to infer what the options do not say.</summary>
    public Import(string path, ImportOptions options)
    {
        (_path, _options, _source) = (path, options, ImportSource.Open(path, options));
        _conventions = new Conventions(path, _source.First, _source.Survey, options);
        _source.Rig?.Calibrate(_conventions.Unit);
        IReadOnlyDictionary<string, string>? meshes = options.Meshes ?? _source.Take?.MeshPaths;
        Meshes = meshes?.ToDictionary(mesh => mesh.Key, mesh => ReadMesh(mesh.Value)) ?? [];
        Inputs = [path, .. meshes?.Values ?? []];
    }

    /// <summary>The recording and the meshes, which no output may replace.</summary>
    public string[] Inputs { get; }

    public double Fps => _source.Clock.Fps;

    /// <summary>In metres, by the id of their object.</summary>
    public Dictionary<string, TriangleMesh> Meshes { get; }

    /// <summary>What was read and what was inferred, in one line.</summary>
    public string Summary => string.Join(", ", new[]
    {
        _source.Description,
        $"{Fps:0.##} fps" + (_source.Clock.IsAssumed ? " (assumed; give --fps)" : "")
            + (_source.Clock.IsStamped && _source.First.GuessedTimeColumn is { } column
                ? $" (from the column {InputException.Quote(column)})"
                : "")
            + (_options.Fps is { } given && given != Fps ? " (the file's times overrule --fps)" : ""),
        _conventions.Summary,
        _source.Order,
        _source.Survey.Keypoints < Anatomy.Keypoints ? $"{_source.Survey.Keypoints} of 21 keypoints" : null,
    }.OfType<string>());

    /// <summary>
    /// How far each sensor of a rig was from the result, in one line, once the frames have been read.
    /// </summary>
    public string? Agreement => Sensors is [] ? null : "median error: " + string.Join(", ", Sensors.Select(sensor =>
        $"{InputException.Quote(sensor.Name)} " + (sensor.Error is not { } error ? "unknown"
            : _source.First.IsFlat ? $"{error:0.0} px" : $"{1000 * error:0.0} mm")));

    /// <summary>Complete once the frames have been read.</summary>
    public IEnumerable<string> Warnings =>
    [
        .. _source.Warnings,
        .. _conventions.Warnings,
        .. _source.Clock.Contradiction(_options.Fps) is { } contradiction ? [contradiction] : Array.Empty<string>(),
        .. from name in _source.Rig?.Unmatched ?? []
           select $"{InputException.Quote(name)} matches no camera of the calibration, and is left out",
        .. _source.Rig?.Warnings ?? [],
        .. Sensors.Select(sensor => sensor.Warning).OfType<string>(),
        .. !_source.Survey.HandsShareSpace && _options.Side is null
            ? ["each hand is centred on itself, so the two are refined apart, and overlap when drawn together"]
            : Array.Empty<string>(),
    ];

    private SensorReport[] Sensors => _source.Rig?.Report ?? [];

    /// <summary>The ids of the objects that a recording has poses of, or that the options give poses for.</summary>
    /// <param name="path">The recording.</param>
    /// <param name="options">How to read it.</param>
    /// <param name="candidates">A table's pose is an object's if it is marked as one, or has one of these ids.</param>
    /// <param name="maxFrames">Later frames are not searched.</param>
    public static IEnumerable<string> FindObjects(
        string path, ImportOptions options, IEnumerable<string> candidates, int maxFrames)
    {
        ImportSource source = ImportSource.Open(path, options with { Meshes = candidates.ToDictionary(id => id) });
        return source.Read(source.Rig?.TrialUnit ?? 1).Take(maxFrames)
            .SelectMany(reading => reading.Frame.Objects, (_, item) => item.Id).Union(options.Poses?.Keys ?? []);
    }

    /// <summary>Streams valid frames, with times from 0.</summary>
    internal IEnumerable<Reading> Frames()
    {
        IEnumerable<Reading> readings = _source.Read(_conventions.Unit);
        foreach ((string id, string path) in _options.Poses ?? new Dictionary<string, string>())
        {
            readings = PoseTrack.Join(readings, _source.Clock.IsStamped, id, path, _conventions.Unit, _options);
        }

        (double? start, double? previous) = (null, null);
        HashSet<string> unplaced = [.. _options.Meshes?.Keys ?? []];
        foreach (Reading reading in readings)
        {
            // Subtracting large stamps leaves rounding noise, so times are rounded to the microsecond.
            start ??= reading.Frame.Time;
            double FromStart(double time) => Math.Round(time - start.Value, 6);
            IEnumerable<SensorView> views = _conventions.KeepsViews ? reading.Frame.Views : [];
            InputFrame frame = _conventions.Apply(reading.Frame with { Time = FromStart(reading.Frame.Time) }) with
            {
                Views = [.. views.Select(view => _conventions.Apply(view with { Time = FromStart(view.Time) }))],
            };
            yield return FrameValidator.Check(frame, previous) is { } fault
                ? throw reading.Place.Error(fault)
                : reading with { Frame = frame };
            previous = frame.Time;
            unplaced.ExceptWith(frame.Objects.Select(item => item.Id));
        }

        if (unplaced.Count > 0)
        {
            throw new InputException(_path, $"has no pose of {Names.Some(unplaced)}; give --poses ID=FILE");
        }
    }

    /// <summary>Writes the take, and returns how many frames it has. An earlier import there is replaced.</summary>
    public long WriteTo(string folder, Action<float> progress)
    {
        string[] inputs = Array.ConvertAll(Inputs, RealPath.Of);
        using NewTakeWriter writer = new(folder, () => OutputFolders.CheckReplaceable(folder, inputs, imported: true));
        writer.Rig = _conventions.KeepsViews ? _source.Rig?.InMetres(_conventions.Unit) : null;
        long count = 0;
        foreach (Reading reading in Frames())
        {
            writer.Write(reading.Frame);
            progress(reading.Place.Share);
            count++;
        }

        // A take keeps its other fields, such as its licence, but not those that describe its former frames.
        JsonObject fields = _source.Take is { } take ? JsonObject.Create(take.Manifest.Source)! : [];
        fields.Remove(RigJson.Field);
        fields.Remove(SkinRecord.Field);
        fields[TakeManifest.ImportedField] = Summary;
        writer.Commit(Fps, Meshes, fields);
        return count;
    }

    private TriangleMesh ReadMesh(string path)
    {
        // The unit must make the object 1 cm to 1.5 m across. A mesh over 150 across can only be in millimetres.
        const float Largest = 1.5f, Smallest = 0.01f, OnlyMillimetres = 100;
        TriangleMesh mesh = MeshReader.ReadAny(path);
        float size = MeshReader.SizeOf(mesh);
        double unit = _options.MeshUnit ?? (size * _conventions.Unit is >= Smallest and <= Largest ? _conventions.Unit
            : size <= Largest ? Units.Metre
            : size > OnlyMillimetres * Largest ? Units.Millimetre
            : throw new InputException(
                path, $"is {size:0.#} across, in a unit that cannot be told; give --mesh-units"));
        return MeshReader.CheckSolid(_conventions.Apply(mesh, unit), path);
    }
}
