using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Objects;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Solver;

/// <summary>
/// Shows the fit to TOCH's network on contacts, and turns its corrections into targets for the drift.
/// </summary>
internal sealed class ContactTargets(ContactPrior prior, Tuning tuning, bool live) : IFieldTargets
{
    // Metres in a unit of the context's lengths.
    private const float Unit = 0.005f;

    // The context begins with the hand's drift, and has the object's here.
    private const int ObjectDriftAt = 3;

    public float Rate => ContactPrior.Rate;

    /// <summary>
    /// A frame as the solver would have fitted it had TOCH shown no drift, or the network would see its own work as
    /// more evidence.
    /// </summary>
    public static ContactSample Sample(FitFrame frame, ObjectFrame item, bool live)
    {
        PlacedSolid solid = item.PlacedFor(frame.Side);
        HandNoise noise = frame.Noise;
        Drift drift = noise.Drift.Unwidened ?? noise.Drift;
        Vector3 offset = drift.Covariance * (noise.Drift.Information * frame.State.DriftOffset);
        var keypoints = new Vector3[frame.Hand.Keypoints.Length];
        for (int k = 0; k < keypoints.Length; k++)
        {
            keypoints[k] = solid.Pose.ToLocal(frame.Hand.Keypoints[k] + frame.State.DriftOffset - offset);
        }

        float[] context = new float[ContactSample.ContextSize];
        ContactSample sample = new(solid.Solid, frame.Side, keypoints, frame.SeenDigits, context);
        RigidPose toGrip = (solid.Pose * sample.Grip).Inverse();
        PrincipalAxes axes = drift.Covariance.Decompose();
        Symmetric3 root = Turned(axes, toGrip, Vector3.SquareRoot(Vector3.Max(axes.Values, Vector3.Zero)) / Unit);
        (toGrip.Rotate(offset) / Unit).CopyTo(context, 0);
        (toGrip.Rotate(Mirror.For(frame.Side, item.State.Drift)) / Unit).CopyTo(context, ObjectDriftAt);
        (root * Vector3.UnitX).CopyTo(context, 6);
        (root * Vector3.UnitY).CopyTo(context, 9);
        (root * Vector3.UnitZ).CopyTo(context, 12);
        (context[15], context[16]) = (item.Noise.Drift.Deviation / Unit, drift.Seconds);
        context[17] = MathF.Asinh(MathF.Sqrt(noise.Translation.Trace / 3) / Unit);
        (context[18], context[19]) = (MathF.Asinh(2 * item.Noise.Jitter / Unit), item.IsResting ? 1 : 0);
        (context[20], context[21]) = (frame.Grip?.Touch ?? 0, frame.Grip is { IsHeld: true } ? 1 : 0);
        context[22] = live ? 1 : 0;
        return sample;
    }

    public ContactSample Sample(FitFrame frame, ObjectFrame item) => Sample(frame, item, live);

    public void Propose(ReadOnlySpan<FitFrame> window, int first, ReadOnlySpan<FitFrame> pending)
    {
        using var frames = SpanOwner<ContactFrame>.Allocate(window.Length);
        using var corrections = SpanOwner<ContactCorrection>.Allocate(window.Length - first);
        int wholeHands = 0;
        for (int i = 0; i < window.Length; i++)
        {
            frames.Span[i] = window[i].Field!.Contacts!;
            wholeHands += frames.Span[i].Sample.SeenDigits == GapFrame.AllDigits ? 1 : 0;
        }

        prior.Correct(frames.Span, corrections.Span);
        frames.Span.Clear();
        float logit = 0;
        foreach (ContactCorrection correction in corrections.Span)
        {
            logit += correction.DriftLogit / corrections.Length;
        }

        // A guessed finger makes a true grasp look misplaced, and its gaps make the stream look as if it drifted.
        float trust = MathF.Pow((float)wholeHands / window.Length, tuning.WholeHandPower);
        ShownDrift.Note(pending, window[first].Time, window[^1], logit, trust, tuning);
        ShownDrift.Widen(pending, tuning);
        for (int i = 0; i < corrections.Length; i++)
        {
            window[first + i].DriftTarget = Target(window[first + i], corrections.Span[i], trust);
        }
    }

    private static Symmetric3 Turned(PrincipalAxes axes, RigidPose by, Vector3 values) =>
        values.X * Symmetric3.Outer(by.Rotate(axes.X)) + values.Y * Symmetric3.Outer(by.Rotate(axes.Y))
        + values.Z * Symmetric3.Outer(by.Rotate(axes.Z));

    // From 0 to 1. Real grasps look a few millimetres off to the network, so it yields to trackers that drift less.
    private float Need(FitFrame frame, ObjectFrame item)
    {
        const float Steepness = 6;
        float drift = float.Hypot(
            ShownDrift.Doubt(frame, tuning) * frame.Noise.Drift.Deviation, item.Noise.Drift.Deviation);
        float least = MathF.Max(tuning.CorrectionDrift, frame.Noise.KeypointDeviation);
        return 1 / (1 + MathF.Pow(least / drift, Steepness));
    }

    private DriftTarget? Target(FitFrame frame, ContactCorrection correction, float trust)
    {
        if (frame.ObjectNamed(frame.Field!.ObjectId) is not { } item)
        {
            return null;
        }

        ContactSample sample = frame.Field.Sample;
        RigidPose grip = item.PlacedFor(frame.Side).Pose * sample.Grip;
        Vector3 fitted = Unit * (new Vector3(sample.Context) - new Vector3(sample.Context.AsSpan(ObjectDriftAt)));
        PrincipalAxes axes = correction.Information.Decompose();
        Vector3 variances = Vector3.One / axes.Values + new Vector3(tuning.CorrectionError * tuning.CorrectionError);
        float share = !live ? tuning.CorrectionShare
            : frame.Grip is { IsHeld: true } ? tuning.LiveCorrectionShare
            : tuning.LiveUnheldShare;
        float seconds = live ? tuning.LiveCorrectionSeconds : tuning.CorrectionSeconds;
        return new(
            grip.Rotate(fitted - share * correction.Shift),
            Turned(axes, grip, new Vector3(trust * Need(frame, item)) / (variances * Rate * seconds)));
    }
}
