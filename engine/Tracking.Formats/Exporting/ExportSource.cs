using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Measurements.Screening;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Exporting;

/// <summary>A take, and the totals that an export needs before it writes the first frame.</summary>
public sealed class ExportSource
{
    public const int MaxObjects = 256;

    private readonly Action<double> _progress;
    private readonly CancellationToken _cancellation;

    public ExportSource(TakeReader take, Action<double> progress, CancellationToken cancellation)
    {
        (Take, _progress, _cancellation) = (take, progress, cancellation);
        Count = take.Survey(cancellation).Frames;
        Start = Frames().First().Time;
        foreach (InputFrame frame in Frames())
        {
            Duration = frame.Time - Start;
            Sides.UnionWith(frame.Hands.Select(hand => hand.Side));
            Objects.UnionWith(frame.Objects.Select(item => item.Id));
            PartialHands += frame.Hands.Count(hand => HandArmature.WholeKeypoints(hand) is null);
            if (Objects.Count > MaxObjects)
            {
                throw new InputException(Name, $"more than {MaxObjects} objects");
            }
        }

        SurveyResults();
    }

    public TakeReader Take { get; }

    public string Name => Take.Folder;

    public double Fps => Take.Fps;

    public long Count { get; }

    /// <summary>The time of the first frame.</summary>
    public double Start { get; }

    public double Duration { get; }

    public SortedSet<Side> Sides { get; } = [];

    /// <summary>The ids that frames name, with a mesh or without.</summary>
    public SortedSet<string> Objects { get; } = new(StringComparer.Ordinal);

    /// <summary>How many hands lack keypoints. A refined take has none.</summary>
    public long PartialHands { get; }

    /// <summary>The unit vector that is up in the take. Formats in which +Y is up are turned to match.</summary>
    public Vector3 Up { get; init; } = Vector3.UnitY;

    /// <summary>From the take's axes to axes with +Y up.</summary>
    internal RigidPose ToYUp => new(Vector3.Zero, HandArmature.Swing(Up, Vector3.UnitY));

    /// <summary>Whether the frames are refined ones.</summary>
    internal bool HasResults { get; private set; }

    internal bool HasEvents { get; private set; }

    internal SortedSet<Side> SidesWithAngles { get; } = [];

    public IEnumerable<InputFrame> Frames(bool showProgress = false)
    {
        UnsetConfidence unset = new();
        foreach ((int index, InputFrame frame) in Take.Frames().Index())
        {
            _cancellation.ThrowIfCancellationRequested();
            if (showProgress)
            {
                _progress((double)index / Count);
            }

            yield return unset.Remove(frame);
        }
    }

    /// <summary>NaN where a keypoint is missing, or has no confidence.</summary>
    internal static Vector3[] KeypointsOrNaN(ObservedHand hand) =>
        [.. hand.Keypoints.Select((point, k) => hand.Confidence?[k] == 0 ? Vector3.NaN : point ?? Vector3.NaN)];

    internal IEnumerable<ExportFrame> FramesWithResults(bool showProgress = true) => HasResults
        ? Frames(showProgress).Zip(Take.RefinedFrames(), (frame, added) => new ExportFrame(frame, WithoutSkins(added)))
        : Frames(showProgress).Select(frame => new ExportFrame(frame, null));

    internal HandArmature[] Armatures() => HandArmature.Of(FramesWithResults(showProgress: false)) is [_, ..] hands
        ? hands
        : throw new InputException(Name, "no frame has a hand with all 21 keypoints; refine the take first");

    /// <summary>
    /// It goes by the frames, since users save a session's answers as a take, and copy <c>take.json</c> between takes.
    /// </summary>
    private void SurveyResults()
    {
        try
        {
            foreach (RefinedFrame frame in Take.RefinedFrames())
            {
                _cancellation.ThrowIfCancellationRequested();
                (HasResults, HasEvents) = (true, HasEvents || frame.Events.Count > 0);
                SidesWithAngles.UnionWith(frame.Hands.Where(hand => hand.Angles is not null).Select(hand => hand.Side));
            }
        }
        catch (InputException) when (!(HasResults && Take.Manifest.IsRefined))
        {
            (HasResults, HasEvents) = (false, false);
            SidesWithAngles.Clear();
        }
    }

    private static RefinedFrame WithoutSkins(RefinedFrame frame)
    {
        foreach (RefinedHand hand in frame.Hands)
        {
            hand.Surface = null;
        }

        return frame;
    }
}
