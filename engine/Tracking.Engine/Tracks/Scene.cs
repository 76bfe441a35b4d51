using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Tracks;

/// <summary>The tracks of a stream's hands and objects.</summary>
internal sealed class Scene(
    IReadOnlyDictionary<string, Solid> solids, Tuning tuning, HandShape? known, float? objectAccuracy)
{
    private readonly List<Moment> _moments = [];

    /// <summary>The right hand, then the left.</summary>
    public HandTrack[] Hands { get; } = [new(Side.Right, tuning, known), new(Side.Left, tuning, known)];

    public ObjectTracks Objects { get; } = new(solids, tuning, objectAccuracy);

    public SlidingWindow Window { get; } = new();

    /// <summary>False for a tracker that centres each hand on itself. Its hands then ignore each other.</summary>
    public bool HandsShareSpace { get; set; } = true;

    /// <summary>Those that had unpublished frames when the scene was last prepared.</summary>
    public List<Run<FitFrame>> HandRuns { get; } = [];

    /// <summary>
    /// Makes the unpublished frames, which are at these times, ready to be solved. The moments serve until next time.
    /// </summary>
    public ReadOnlySpan<Moment> Prepare(List<double> times)
    {
        CollectionsMarshal.SetCount(_moments, times.Count);
        Span<Moment> moments = CollectionsMarshal.AsSpan(_moments);
        for (int i = 0; i < moments.Length; i++)
        {
            (moments[i] ??= new Moment()).Reset(times[i]);
        }

        HandRuns.Clear();
        foreach (HandTrack track in Hands)
        {
            track.Prepare();
            foreach (Run<FitFrame> run in track.Runs)
            {
                HandRuns.AddRange(run.Pending.IsEmpty ? [] : new ReadOnlySpan<Run<FitFrame>>(in run));
                foreach (FitFrame frame in run.Pending)
                {
                    moments[times.BinarySearch(frame.Time)].Hands[(int)frame.Side] = frame;
                }
            }
        }

        foreach (ObjectTrack track in Objects.All)
        {
            track.Prepare();
            foreach (ObjectFrame frame in track.Run.Pending)
            {
                moments[times.BinarySearch(frame.Time)].Objects.Add(frame);
            }
        }

        return moments;
    }

    /// <param name="upTo">The time of the last frame that was published.</param>
    /// <param name="settleBones">Whether published bones are kept for good, so that a take has one skeleton.</param>
    public void Publish(double upTo, bool settleBones)
    {
        foreach (HandTrack track in Hands)
        {
            track.Publish(upTo, settleBones);
        }

        Objects.Publish(upTo);
    }
}
