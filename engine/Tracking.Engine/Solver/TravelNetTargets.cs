using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>Runs TravelNet on the joint angles that a run's keypoints give, and sets its output as targets.</summary>
internal static class TravelNetTargets
{
    // Seconds before the oldest unpublished frame.
    private const double ContextSeconds = 0.5;

    // While every keypoint is in view, TravelNet runs once in this many frames. That is within the default look-ahead,
    // so every frame has targets before it is published.
    private const int FramesBetweenRuns = 4;

    // An inlier weight of this much counts as full trust, since ordinary noise alone lowers the weight a little.
    private const float FullTrustWeight = 0.6f;

    public static void Propose(TrainedNetworks models, Run<FitFrame> run, SolverOptions options)
    {
        // In a rig, a digit that no two cameras see may still have one's rays, and the decoder knows nothing of those.
        bool hasRays = run.Last is { Observation.Measurements.Length: > 0 };
        GapDecoder? gaps = options.UseTravelNetDecoder && !hasRays ? models.TravelNet.Gaps : null;
        if (IsDue(run.Pending, gaps is not null))
        {
            Denoise(models.TravelNet, run);
        }

        if (gaps is not null)
        {
            PlanGaps(gaps, run, options);
        }
    }

    private static void PlanGaps(GapDecoder decoder, Run<FitFrame> run, SolverOptions options)
    {
        // A live frame is planned when it comes, and again just before it is published.
        bool IsWanted(int i) => i >= run.Published && run.Frames[i].SeenDigits != GapFrame.AllDigits
            && (!options.Live || i == run.Published || run.Frames[i].Plan is null);
        int first = run.Published, count = run.Frames.Length;
        while (first < count && !IsWanted(first))
        {
            first++;
        }

        if (first == count)
        {
            return;
        }

        using var frames = MemoryOwner<GapFrame>.Allocate(count);
        for (int i = 0; i < count; i++)
        {
            frames.Span[i] = Describe(run.Frames[i], withObject: IsWanted(i));
        }

        using GapWindow window = new(frames.DangerousGetArray());
        for (int i = first; i < count; i++)
        {
            if (IsWanted(i))
            {
                FitFrame frame = run.Frames[i];
                GapPlan plan = decoder.Plan(window, i, GapFrame.AllDigits & ~frame.SeenDigits);
                frame.Plan = frame.AngleTargets is { } filled
                    ? Blended(plan, filled, window.ClosedDigits(i), options.Tuning.PlanEncoderShare)
                    : plan;
            }
        }

        frames.Span.Clear();
    }

    // Between two key poses the encoder's filling is about as good as the plan, and their errors differ.
    private static GapPlan Blended(GapPlan plan, JointAngles filled, int digits, float share)
    {
        JointAngles angles = plan.Angles;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            bool blends = (digits >> Anatomy.DigitOf(Anatomy.Axes[i].Segment) & 1) == 1;
            angles[i] = float.Lerp(angles[i], filled[i], blends ? share : 0);
        }

        return digits == 0 ? plan : plan with { Angles = angles };
    }

    // Key poses are the encoder's where it has them, since the fit bends towards its own filling beside a gap.
    private static GapFrame Describe(FitFrame frame, bool withObject) => new(
        frame.Time,
        frame.Shape,
        frame.State.Pose with { Angles = frame.AngleTargets ?? frame.State.Pose.Angles },
        frame.Noise.KeypointDeviation,
        frame.SeenDigits,
        frame.Grip is { IsHeld: true },
        withObject && frame.NearestObject is { } item ? DistanceFrom(item.PlacedFor(frame.Side)) : null);

    private static Func<Vector3, float> DistanceFrom(PlacedSolid solid) => point => solid.Distance(point, out _);

    private static void Denoise(TravelNetPrior prior, Run<FitFrame> run)
    {
        int first = run.Published;
        while (first > 0 && run.Pending[0].Time - run.Frames[first - 1].Time < ContextSeconds)
        {
            first--;
        }

        ReadOnlySpan<FitFrame> frames = run.Frames[first..];
        Span<double> times = stackalloc double[frames.Length];
        using var poses = SpanOwner<JointAngles>.Allocate(3 * frames.Length);
        Span<JointAngles> angles = poses.Span[..frames.Length], trust = poses.Span[frames.Length..^frames.Length];
        Span<JointAngles> targets = poses.Span[^frames.Length..];
        for (int i = 0; i < frames.Length; i++)
        {
            times[i] = frames[i].Time;
            (angles[i], trust[i]) = ObservedAngles(frames[i]);
        }

        Span<bool> keyPoses = stackalloc bool[frames.Length];
        prior.Propose(times, angles, trust, targets, keyPoses);
        for (int i = run.Published - first; i < frames.Length; i++)
        {
            (frames[i].AngleTargets, frames[i].IsKeyPose) = (targets[i], keyPoses[i]);
        }
    }

    private static bool IsDue(ReadOnlySpan<FitFrame> pending, bool plansGaps)
    {
        // Three keypoints are missing for each digit that is planned.
        int Missing(FitFrame frame) => Anatomy.Keypoints - frame.Observation.Count
            - (plansGaps ? 3 * (Anatomy.Digits - int.PopCount(frame.SeenDigits)) : 0);
        return pending.Length <= FramesBetweenRuns || pending[^FramesBetweenRuns].AngleTargets is null
            || Missing(pending[^1]) > 0 || Missing(pending[^2]) > 0;
    }

    /// <summary>
    /// The angles from this frame's keypoints alone, about the fitted palm. The fit's own angles are already smoothed,
    /// and in a live stream they already follow TravelNet, which would be a feedback loop.
    /// </summary>
    private static (JointAngles Angles, JointAngles Trust) ObservedAngles(FitFrame frame)
    {
        HandState state = frame.State;
        Span<float> weights = stackalloc float[Anatomy.Keypoints];
        Span<Vector3> offsets = stackalloc Vector3[Anatomy.Keypoints];
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            offsets[k] = frame.Observation.Points[k] - frame.AsTracked(k);
            weights[k] = frame.Observation.Weights[k] > 0 ? MathF.Min(frame.InlierWeights[k] / FullTrustWeight, 1) : 0;
        }

        JointAngles angles = DigitLeastSquares.AngleStep(frame.Hand, weights, offsets);
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            angles[angle] += state.Pose.Angles[angle];
        }

        return (angles, DigitLeastSquares.Trust(weights));
    }
}
