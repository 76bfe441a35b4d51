using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Measurements;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Tracks;

/// <summary>One object over a stream: its noise, and its recent frames.</summary>
internal sealed class ObjectTrack(RigidBody body, Tuning tuning, float? accuracy)
{
    private const double HistorySeconds = 0.4;

    // Radians. A solved frame that is further than this from its measurement starts again from there.
    private const float RestartAngle = 0.8f;

    public RigidBody Body => body;

    public ObjectNoiseEstimator Noise { get; } = new(tuning, accuracy);

    public Run<ObjectFrame> Run { get; } = new(HistorySeconds);

    /// <param name="time">Of the stream's next frame.</param>
    /// <param name="measured">The object's pose in it, if it has one.</param>
    /// <param name="previousTime">Of the stream's frame before.</param>
    public void Add(double time, RigidPose? measured, double previousTime)
    {
        // Whether a hand carries an unseen object is known only once its frames have been solved.
        ObjectFrame? last = Run.Last;
        bool continues = last?.Time == previousTime;
        bool isGone = !continues
            || (Gap.IsTooLong(last!.LastKnown, last.Time) && (body.Solid is null || last.Iterations > 0));
        if (measured is null && isGone)
        {
            return;
        }

        if (measured is { } pose)
        {
            measured = pose = pose with { Rotation = Quaternion.Normalize(pose.Rotation) };
            Noise.Add(time, body.Centred(pose));
        }

        Run.Append(new ObjectFrame(time, body, measured)
        {
            Interval = continues ? Run.IntervalTo(time) : 1 / Block.ReferenceRate,
            State = new ObjectState(measured ?? last!.State.Pose, default),
            LastKnown = measured is null ? last!.LastKnown : time,
        });
    }

    /// <summary>
    /// Screens the unpublished frames' poses, and gives those that have not been solved a starting state.
    /// </summary>
    public void Prepare()
    {
        ObjectNoise noise = Noise.Estimate();
        ReadOnlySpan<ObjectFrame> frames = Run.Frames;
        for (int i = Run.Published; i < frames.Length; i++)
        {
            // A flip moves the mesh's origin or its middle, but not both.
            frames[i].Noise = noise;
            frames[i].IsGlitch = i > 0 && Discontinuities.IsGlitch(frames, i, Centre, noise.Jitter)
                && Discontinuities.IsGlitch(frames, i, frame => frame.Measured?.Position, noise.Jitter);
        }

        for (int i = Run.Published; i < frames.Length; i++)
        {
            ObjectFrame frame = frames[i];
            ObjectFrame? before = i > 0 ? frames[i - 1] : null;
            float unseen = (float)(before?.Time - before?.LastKnown ?? 0);
            bool returned = frame.Time - before?.Time > 1.01 * frame.Interval + Block.MinInterval;
            frame.FollowsJump = returned || (before is not null && IsJump(frames, i, noise.Jitter));
            FlipDetector.Decide(frames[i..], unseen);
            Start(frame);
        }
    }

    /// <summary>
    /// Marks the unpublished frames in gaps that are too long to fill, once it is known which were carried.
    /// </summary>
    /// <param name="coast">Whether a gap that is still open is filled.</param>
    public void MarkAbsence(bool coast)
    {
        bool absent = !coast;
        for (int i = Run.Frames.Length - 1; i >= Run.Published; i--)
        {
            ObjectFrame frame = Run.Frames[i];
            absent = frame.LastKnown < frame.Time && (absent || Gap.IsTooLong(frame.LastKnown, frame.Time));
            frame.IsAbsent = absent;
        }
    }

    private static Vector3? Centre(ObjectFrame frame) => frame.Measured?.Apply(frame.Body.Pivot);

    private static bool IsJump(ReadOnlySpan<ObjectFrame> frames, int index, float jitter) =>
        Discontinuities.IsJump(frames, index, frame => frame.IsGlitch ? null : Centre(frame), jitter)
        && Discontinuities.IsJump(frames, index, frame => frame.IsGlitch ? null : frame.Measured?.Position, jitter);

    private static void Start(ObjectFrame frame)
    {
        ObjectFrame? before = frame.Earlier;
        bool restart = frame.Iterations == 0 || (frame.Seen is { } seen
            && (Rotations.Between(seen.Rotation, frame.State.Pose.Rotation).Length() > RestartAngle
                || Vector3.Distance(seen.Position, frame.State.Pose.Position) > frame.Body.Radius));
        if (restart)
        {
            Vector3 drift = before?.State.Drift ?? default;
            RigidPose pose = frame.Seen is { } given
                ? given with { Position = given.Position - drift }
                : (before ?? frame).State.Pose;
            (frame.State, frame.Iterations) = (new ObjectState(pose, drift), 0);
        }
    }
}
