using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Formats.Calibrations;
using Tracking.Formats.Joints;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Importing;

/// <summary>One recording, or the fused recordings of a rig, in the joint order that makes a hand.</summary>
internal sealed class ImportSource
{
    private const int FramesSurveyed = 2000, FusedFramesSurveyed = 200;

    // Real hands have a misfit under 0.2 and an error in their proportions under 2. Shuffled keypoints have a misfit
    // of about 0.6 and an error over 5.
    private const double GoodMisfit = 0.2, WorstMisfit = 0.42, WorstError = 4;

    private readonly Recording[] _recordings;

    private ImportSource(string path, ImportOptions options)
    {
        _recordings = RecordingFiles.Find(path, options);
        First = _recordings[0];
        Description = First.Format + (Directory.Exists(path) ? $" ({Path.GetFileName(First.Path)})" : "");
        if (First.IsFlat || _recordings.Length > 1 || options.Calibration is not null)
        {
            string calibration = options.Calibration ?? CalibrationFiles.Find(path);
            Rig = new RigRecording(_recordings, CalibrationFiles.Read(calibration), calibration, options.Fps);
            Description = $"{First.Format} of {_recordings.Length - Rig.Unmatched.Length} "
                + $"{(First.IsFlat ? "cameras" : "trackers")} with "
                + (File.Exists(calibration) ? Path.GetFileName(calibration) : "a folder of calibrations");
        }

        string folder = Path.GetDirectoryName(Path.GetFullPath(First.Path))!;
        bool isTake = Path.GetFileName(First.Path) == TakeReader.FramesFile
            && File.Exists(Path.Join(folder, TakeManifest.FileName));
        Take = isTake ? new TakeReader(folder) : null;
        Clock = Rig?.Clock ?? Clock.Of(Take is null ? First : First with { Fps = Take.Fps }, options.Fps);
        double trial = Rig?.TrialUnit ?? 1;
        InputFrame[] frames = [.. Read(trial).Select(reading => reading.Frame)
            .Where(frame => frame.Hands.Count > 0).Take(Rig is null ? FramesSurveyed : FusedFramesSurveyed)];
        Survey = new HandSurvey(frames, trial);
    }

    public Recording First { get; }

    public RigRecording? Rig { get; }

    /// <summary>The take that the frames belong to, if they are a take's <c>frames.jsonl</c>.</summary>
    public TakeReader? Take { get; }

    public Clock Clock { get; }

    public HandSurvey Survey { get; }

    public string Description { get; }

    /// <summary>The joint order, if it is not the usual one for that number of points or lists a whole body.</summary>
    public string? Order { get; private set; }

    /// <summary>
    /// The rows and joints that were not used, and any doubt about the order. Complete after reading.
    /// </summary>
    public IEnumerable<string> Warnings =>
    [
        .. from recording in _recordings.DistinctBy(recording => recording.Notices)
           from warning in recording.Notices.Warnings
           select _recordings.Length > 1 ? $"{Path.GetFileName(recording.Path)}: {warning}" : warning,
        .. new[]
        {
            First.Match?.Unrecognised is [_, ..] names
                ? $"the joints {Text.Names.Some(names)} were not recognised; give a map with --joints"
                : null,
            OrderFault is { } fault ? $"{fault}; check the joints' order, or give a map with --joints" : null,
        }.OfType<string>(),
    ];

    private string? OrderFault =>
        Survey.Proportions.Error > WorstError ? "the points do not have a hand's proportions"
        : Survey.Proportions.Misplaced is { } names ? $"{names} seem to be exchanged"
        : null;

    /// <summary>If the points are only numbered, tries the known orders until they make a hand.</summary>
    public static ImportSource Open(string path, ImportOptions options)
    {
        ImportSource first = new(path, options), best = first;
        JointOrder[] orders = first.First.Match?.PossibleOrders ?? [];
        if (first.Survey.Misfit is not <= GoodMisfit || first.OrderFault is not null
            || orders is [{ IsWholeBody: true }, ..])
        {
            best = orders.Skip(1).Select(order => new ImportSource(path, options with { Joints = new JointMap(order) }))
                .Prepend(first).MinBy(source => source.Survey.Proportions.Error ?? double.MaxValue)!;
        }

        if (best.Survey.Sides is [])
        {
            throw new InputException(
                path,
                best.Rig is null
                    ? "no frame has a hand"
                    : "no two cameras agree on a hand; is the calibration theirs?");
        }

        // A take's order is fixed by its format, so a fault in it is only a warning.
        if (orders is not [] && best.Take is null && (best.OrderFault is not null || best.Survey.Misfit > WorstMisfit))
        {
            throw new InputException(
                path, "the points do not make a hand in any known joint order; give the order or a map with --joints");
        }

        JointOrder? used = best.First.Match?.Order;
        best.Order = best != first ? $"{used?.Name} (by shape)" : used is { IsWholeBody: true } ? used.Name : null;
        return best;
    }

    /// <summary>Frames in seconds and, given the metres in a unit, in metres.</summary>
    public IEnumerable<Reading> Read(double unit) => Rig?.Read(unit) ?? Clock.Apply(First)
        .Select(reading => reading with { Frame = Conventions.Scale(reading.Frame, new Vector3((float)unit)) });
}
