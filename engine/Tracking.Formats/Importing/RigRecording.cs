using System.Numerics;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Formats.Text;

namespace Tracking.Formats.Importing;

/// <summary>The recordings of a rig's cameras or trackers, each matched to its calibration, and fused.</summary>
internal sealed class RigRecording
{
    /// <summary>How many frames with a hand are read beforehand, to correct the calibration from the start.</summary>
    private const int FramesCalibrated = 300;

    /// <summary>Seconds. A greater clock offset that is left after restamping gets a warning.</summary>
    private const double MinReportedOffset = 0.025;

    private static readonly string[] CameraWords = ["cam", "camera", "c", "port", "tracker"];

    private readonly Rig _rig;
    private readonly (Recording Recording, Clock Clock)[] _sources;
    private readonly RecordedClocks _clocks;
    private SensorCorrection[] _corrections = [];
    private RigFuser? _fuser;

    /// <summary>
    /// Leaves out sensors that have no recording, and recordings that match no sensor.
    /// </summary>
    public RigRecording(Recording[] recordings, Rig rig, string calibration, double? fps)
    {
        if (recordings[0].CameraInArray is (_, int count) && count != rig.Sensors.Length)
        {
            throw new InputException(
                calibration, $"has {rig.Sensors.Length} cameras, but the array has {count}; they are matched in order");
        }

        (Recording Recording, Sensor? Sensor)[] pairs = [.. recordings.Select(r => (r, SensorOf(r, rig)))];
        string NameOf(Recording recording) => recording.Camera ?? Path.GetFileName(recording.Path);
        Unmatched = [.. pairs.Where(pair => pair.Sensor is null).Select(pair => NameOf(pair.Recording))];
        pairs = [.. pairs.Where(pair => pair.Sensor is not null)];
        _rig = new Rig(pairs.Select(pair => pair.Sensor!)) { IsRecorded = true };
        string? fault = pairs.GroupBy(pair => pair.Sensor).FirstOrDefault(group => group.Count() > 1) is { } twice
                ? $"{Names.Some(twice.Select(pair => NameOf(pair.Recording)))} all match its camera "
                    + $"{InputException.Quote(twice.Key!.Name)}; keep each recording in a folder of its own"
            : pairs.Length < 2 && Unmatched.Length > 0
                ? $"its cameras are {Names.Some(rig.Sensors.Select(s => s.Name))}, but the recordings are "
                    + $"{Names.Some(recordings.Select(NameOf))}; a file's name must hold its camera's"
            : _rig.Check();
        _sources = fault is null
            ? [.. pairs.Select(pair => (pair.Recording, Clock.Of(pair.Recording, fps)))]
            : throw new InputException(calibration, fault);
        double unit = TrialUnit;
        _clocks = new RecordedClocks(
            InMetres(unit), Views(unit, (_, readings) => readings).Select(view => (view.Sensor, view.Reading.Frame)));
        _rig = _rig with { Sensors = [.. _rig.Sensors.Select((s, i) => s with { IsRestamped = _clocks.IsOff(i) })] };
    }

    /// <summary>The names of the recordings that were left out.</summary>
    public string[] Unmatched { get; }

    /// <summary>The clock of the fastest sensor.</summary>
    public Clock Clock => _sources.Select(source => source.Clock).MaxBy(clock => clock.Fps)!;

    /// <summary>
    /// A unit that makes the rig 30 cm wide. It is used to triangulate hands before their size is known.
    /// </summary>
    public double TrialUnit => _rig.Span > 0 ? 0.3 / _rig.Span : 1 / Math.Max(1, FirstReach());

    /// <summary>Each sensor's error in the most recent pass.</summary>
    public SensorReport[] Report => _fuser?.Report(whole: true) ?? [];

    /// <summary>Which sensors' times and poses were changed, and by how much. Complete after reading.</summary>
    public IEnumerable<string> Warnings =>
    [
        .. _clocks.Warnings,
        .. from sensor in _rig.Sensors.Zip(Report)
           where Math.Abs(sensor.Second.ClockOffset) >= MinReportedOffset
           select $"the timing of {sensor.First.Title} is uneven, and was followed as far as the motion showed it",
        .. from sensor in _rig.Sensors.Zip(_corrections)
           where !sensor.Second.IsNegligible
           select $"{sensor.First.Title} {sensor.Second.Description}",
    ];

    /// <summary>The sensors that have a recording, given the metres in a unit of the calibration.</summary>
    public Rig InMetres(double unit)
    {
        Rig rig = _rig.Scaled((float)unit);
        return rig with { Sensors = [.. rig.Sensors.Select((s, i) => _corrections.ElementAtOrDefault(i).Apply(s))] };
    }

    /// <summary>Corrects the sensors' poses from the recording's start, once the unit is known.</summary>
    public void Calibrate(double unit)
    {
        _ = Read(unit).Where(reading => reading.Frame.Hands.Count > 0).Take(FramesCalibrated).Count();
        _corrections = _fuser!.Corrections;
    }

    /// <summary>Frames in metres, given the metres in a unit of the calibration.</summary>
    public IEnumerable<Reading> Read(double unit)
    {
        RigFuser fuser = _fuser = new RigFuser(InMetres(unit));
        Place last = default!;
        foreach ((int sensor, (InputFrame frame, Place place)) in Views(unit, _clocks.Restamp))
        {
            // A view is refused only if its sensor's clock jumped within the recording. The report counts those.
            _ = fuser.Add(new SensorView(_rig.Sensors[sensor].Name, frame));
            last = place;
            foreach (InputFrame fused in fuser.Take())
            {
                yield return new Reading(fused, place);
            }
        }

        foreach (InputFrame fused in fuser.Take(flush: true))
        {
            yield return new Reading(fused, last);
        }
    }

    /// <summary>All sensors' valid views in order of time, with trackers' keypoints in metres.</summary>
    private IEnumerable<(int Sensor, Reading Reading)> Views(
        double unit, Func<int, IEnumerable<Reading>, IEnumerable<Reading>> restamp)
    {
        IEnumerator<Reading>[] cursors =
            [.. _sources.Select((source, i) => restamp(i, source.Clock.Apply(source.Recording)).GetEnumerator())];
        try
        {
            List<int> running = [.. Enumerable.Range(0, cursors.Length).Where(i => cursors[i].MoveNext())];
            while (running.Count > 0)
            {
                int next = running.MinBy(i => cursors[i].Current.Frame.Time);
                (InputFrame frame, Place place) = cursors[next].Current;
                frame = _rig.Sensors[next].Lens is null ? Conventions.Scale(frame, new Vector3((float)unit)) : frame;
                yield return _rig.Check(new SensorView(_rig.Sensors[next].Name, frame)) is { } fault
                    ? throw place.Error(fault)
                    : (next, new Reading(frame, place));
                running.RemoveAll(i => i == next && !cursors[i].MoveNext());
            }
        }
        finally
        {
            Array.ForEach(cursors, cursor => cursor.Dispose());
        }
    }

    /// <summary>The sensor named in the recording's name. A name after a word such as "cam" is preferred.</summary>
    private static Sensor? SensorOf(Recording recording, Rig rig)
    {
        if (recording.CameraInArray is (int index, _))
        {
            return rig.Sensors.ElementAtOrDefault(index);
        }

        // DeepLabCut adds its network's name to the video's.
        string name =
            recording.Camera ?? Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(recording.Path)));
        string text = $" {string.Join(' ', Names.Words(name.Split("DLC")[0]))} ";
        int Score(Sensor sensor)
        {
            string[] words = Names.Words(sensor.Name);
            string own =
                string.Join(' ', words is [var first, _, ..] && CameraWords.Contains(first) ? words[1..] : words);
            bool Holds(string part) => text.Contains($" {part} ", StringComparison.Ordinal);
            return CameraWords.Any(word => Holds($"{word} {own}") || Holds(word + own)) ? 1000 + own.Length
                : Holds(own) ? own.Length : 0;
        }

        Sensor[] ranked =
            [.. rig.Sensors.Where(s => s.Lens is null != recording.IsFlat && Score(s) > 0).OrderByDescending(Score)];
        return ranked is [var best, ..] && (ranked.Length == 1 || Score(ranked[1]) < Score(best)) ? best : null;
    }

    /// <summary>For trackers that share one pose: how far from it the first keypoint lies.</summary>
    private double FirstReach() => _sources[0].Recording.Read()
        .SelectMany(reading => reading.Frame.Hands).SelectMany(hand => hand.Keypoints)
        .FirstOrDefault(point => point?.Length() > 0)?.Length() ?? 1;
}
