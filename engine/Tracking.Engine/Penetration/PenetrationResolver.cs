using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Settings;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Penetration;

/// <summary>
/// Moves one fitted hand, its fingers above all, until its skin is in no obstacle by more than flesh can flatten, and
/// then flattens it. Each round poses the skin, measures its penetration, and steps against the contacts.
/// </summary>
/// <param name="skin">The skin to keep clear.</param>
/// <param name="tuning">The solver's constants.</param>
/// <param name="force">
/// Whether to move the palm further than the trackers' noise allows, and not leave it inside.
/// </param>
internal sealed class PenetrationResolver(HandSkin skin, Tuning tuning, bool force)
{
    // Metres of depth that count as clear: of the skin in an obstacle, and of one finger's capsule in another's.
    private const float Tolerance = 0.0004f;

    // Metres of depth that a flattened skin may be left with.
    private const float MaxFlattenedDepth = 0.00055f;

    // A correction that is no longer needed fades over this many seconds, so that the hand does not jump back.
    private const float FadeSeconds = 0.04f;

    // Metres. If a solution moves any keypoint further than this from the fit, other starting poses are tried too.
    private const float MaxAcceptedCorrection = 0.02f;

    // A solution's cost is its mean keypoint distance from the fit, in metres, plus penalties. This one is for each
    // bone that passes through an object since the previous frame. It decays while the tracker insists, since the
    // finger may really have gone round to the other side.
    private const float TunnellingPenalty = 0.005f, TunnellingSeconds = 0.2f;

    // The penalty for each metre of remaining depth.
    private const float DepthPenalty = 20;

    // If no solution costs less than this, the fitted pose is published with its depth.
    private const float MaxCost = 0.06f;

    // Metres. Two hands that could not be parted are not tried again while one is this deep in the other.
    private const float MaxDepthInHand = 0.01f;

    // Metres. A hand this near its targets needs no step towards them.
    private const float TargetTolerance = 0.0001f;

    // On a long path, a leg is shorter than a finger is thick, so that no thin object gets past its bone unnoticed.
    private const int LongPathLegs = 6, LongPathStepsPerLeg = 2;
    private const int StepsPerLeg = 4;
    private const int MaxProjections = 6;

    private static readonly int[] AllKeypoints = [.. Enumerable.Range(0, Anatomy.Keypoints)];
    private static readonly float[] FirmerFlesh = [0.4f, 0];
    private static readonly float[] RetreatDistances = [0.012f, 0.035f];

    private readonly ContactFinder _finder = new(tuning);
    private readonly SkinConstraints _constraints = new();
    private readonly ConstrainedStepper _stepper = new(tuning);
    private readonly PosedHand _target = new();
    private PadFlattener? _flattener;

    // The frame whose skin was posed last, and the one on whose present pose the constraints were collected.
    private FitFrame? _posed, _constrained;

    /// <summary>The skin of the hand that was last resolved.</summary>
    public PosedSkin Skin { get; } = new(skin);

    /// <summary>The depth left on that skin, in metres.</summary>
    public float Depth { get; private set; }

    public float DepthInOtherHand => _finder.DepthInOtherHand;

    public ResolvedFrame Resolve(FitFrame fitted, ResolvedFrame? before, PosedSkin? otherHand)
    {
        FitFrame frame = new(fitted.Time, fitted.Observation, fitted.Shape) { Side = fitted.Side };
        frame.Solids.AddRange(fitted.Solids);
        HandPose goal = fitted.State.Pose, corrected = before?.Corrected(fitted.State) ?? goal;
        HandPose best = HandPose.Lerp(goal, corrected, MathF.Exp(-fitted.Interval / FadeSeconds));
        _target.Update(fitted.Shape, best);
        float palmLimit = force ? float.PositiveInfinity : PalmLimit(fitted);
        (float bestCost, bool clear, bool lastIsBest, bool hopeless) = (MaxCost, false, false, false);
        float tunnellingPenalty = TunnellingPenalty * MathF.Exp(-before?.HeldBack / TunnellingSeconds ?? 0);
        bool heldBack = false, wasStuck = !force && before is { IsClear: false };

        // Returns whether the result leaves no reason to try another start.
        bool Attempt(in HandPose start, int legs)
        {
            MeasureStart(frame, start, legs == 1 && !wasStuck ? before : null, otherHand);
            if (hopeless = wasStuck && (_finder.PalmExcess > palmLimit || _finder.DepthInOtherHand > MaxDepthInHand))
            {
                lastIsBest = false;
                return true;
            }

            float depth = MoveAndProject(frame, legs, otherHand);
            float mean = MeanShift(frame, fitted, AllKeypoints);
            int bones = before?.BonesTunnelling(frame) ?? 0;
            bool tunnels = bones > 0;
            float cost = mean + bones * tunnellingPenalty + (depth > Tolerance ? DepthPenalty * depth : 0);
            lastIsBest = cost < bestCost && MeanShift(frame, fitted, Anatomy.PalmKeypoints) <= palmLimit;
            heldBack = lastIsBest ? heldBack && !tunnels : heldBack || tunnels;
            (bestCost, best, clear) =
                lastIsBest ? (cost, frame.State.Pose, depth <= Tolerance) : (bestCost, best, clear);
            return lastIsBest && clear && !tunnels
                && frame.Hand.FurthestFrom(fitted.Hand.Keypoints) < MaxAcceptedCorrection;
        }

        if (!Attempt(corrected, legs: 1) && before is not null && !Attempt(goal, legs: 1) && before.IsClear)
        {
            Attempt(before.Carried(fitted), LongPathLegs);
        }

        // Measuring against another hand is slow, so two that could not be parted get no long search again.
        bool mayRetreat = !wasStuck || _finder.DepthInOtherHand <= Tolerance;
        foreach (HandPose start in !clear && mayRetreat ? Retreats(goal) : [])
        {
            if (!clear && !hopeless)
            {
                Attempt(start, LongPathLegs);
            }
        }

        if (!lastIsBest)
        {
            Measure(frame, best, otherHand);
        }

        int[] parts = new int[_finder.Parts.Count];
        for (int i = 0; i < parts.Length; i++)
        {
            parts[i] = _finder.Parts[i].Touching | (_finder.Parts[i].Near & (before?.PartsOn(frame.Solids[i].Id) ?? 0));
        }

        Flatten(frame, otherHand, mayMove: clear);
        return new ResolvedFrame(frame, fitted.State, parts, clear, heldBack ? before!.HeldBack + fitted.Interval : 0);
    }

    /// <summary>The mean distance of some keypoints from the fit.</summary>
    private static float MeanShift(FitFrame frame, FitFrame fitted, ReadOnlySpan<int> keypoints)
    {
        float sum = 0;
        foreach (int k in keypoints)
        {
            sum += Vector3.Distance(frame.Hand.Keypoints[k], fitted.Hand.Keypoints[k]);
        }

        return sum / keypoints.Length;
    }

    /// <summary>
    /// Starting poses backed off by increasing distances: away from the palm's side, then along the arm.
    /// </summary>
    private static IEnumerable<HandPose> Retreats(HandPose pose) =>
        from distance in RetreatDistances
        from direction in new[] { -Vector3.UnitZ, -Vector3.UnitY }
        select pose with { Wrist = pose.Wrist * new RigidPose(distance * direction, Quaternion.Identity) };

    private bool IsAway(PosedHand hand) => hand.FurthestFrom(_target.Keypoints) > TargetTolerance;

    /// <summary>How far the palm may be moved, in metres. A noisy or unseen one is less sure of its place.</summary>
    private float PalmLimit(FitFrame fitted) => fitted.Observation.Count == 0 || fitted.IsGlitch
        ? float.PositiveInfinity
        : tuning.MaxPalmShift + tuning.PalmShiftNoise * MathF.Sqrt(
            (fitted.Noise.Translation + fitted.Noise.Drift.Covariance).Trace
            + fitted.Objects.Sum(item => item.Noise.Translation.Trace + item.Noise.Drift.Covariance.Trace));

    /// <summary>
    /// Where the skin cannot be flattened far enough, as between two jaws, the skeleton gives way after all.
    /// </summary>
    private void Flatten(FitFrame frame, PosedSkin? otherHand, bool mayMove)
    {
        _flattener ??= new PadFlattener(Skin, _finder, tuning);
        FlattenPads();
        (HandPose best, float least) = (frame.State.Pose, Depth);
        for (int i = 0; i < FirmerFlesh.Length && mayMove && Depth > MaxFlattenedDepth; i++)
        {
            _finder.Softness = FirmerFlesh[i];
            Measure(frame, frame.State.Pose, otherHand);
            MoveAndProject(frame, legs: 0, otherHand);
            FlattenPads();
            (best, least) = Depth < least ? (frame.State.Pose, Depth) : (best, least);
        }

        _finder.Softness = 1;
        if (Depth > least)
        {
            Measure(frame, best, otherHand);
            FlattenPads();
        }

        void FlattenPads() => Depth = MathF.Max(_flattener.Flatten(frame, otherHand), DepthInOtherHand);
    }

    /// <summary>Returns the depth that is left.</summary>
    private float MoveAndProject(FitFrame frame, int legs, PosedSkin? otherHand)
    {
        // Contacts are valid only near where they were found, so they are found again after each leg.
        for (int leg = 0; leg < legs && IsAway(frame.Hand); leg++)
        {
            _stepper.MoveTowards(frame, _target.Keypoints, _constraints, legs > 1 ? LongPathStepsPerLeg : StepsPerLeg);
            Measure(frame, frame.State.Pose, otherHand, passing: leg + 1 < legs && IsAway(frame.Hand));
        }

        // Each round targets the previous round's result, which makes it a projection; repeated projections converge.
        float depth = Deepest(frame);
        for (int round = 0; round < MaxProjections && depth > Tolerance; round++)
        {
            _stepper.MoveTowards(frame, [.. frame.Hand.Keypoints], _constraints, StepsPerLeg);
            Measure(frame, frame.State.Pose, otherHand);
            depth = Deepest(frame);
        }

        return depth;
    }

    /// <summary>The greatest depth that flesh cannot take up, or of one finger in another or in the palm.</summary>
    private float Deepest(FitFrame frame) => MathF.Max(
        _finder.Excess,
        MathF.Max(
            FingerProxies.DeepestOverlap(frame.Hand.Keypoints, frame.Shape.Scale),
            PalmSurface.Deepest(frame.Hand.Keypoints, frame.Shape.Scale)));

    /// <summary>A pose that the hand is only passing through needs no more than skinning.</summary>
    private void Measure(FitFrame frame, in HandPose pose, PosedSkin? otherHand, bool passing = false)
    {
        ConstrainedStepper.Place(frame, pose);
        if (passing)
        {
            Skin.PoseRoughly(frame.Hand.Keypoints);
        }
        else
        {
            // A batch is waited for once a frame. A long search would otherwise wait dozens of times.
            Skin.PoseExactly(frame.Hand.Keypoints, batched: _posed != frame);
            _posed = frame;
        }

        _finder.MeasureDepth(Skin, frame.Solids, otherHand);
        _constraints.Collect(_finder, Skin, frame);
        _constrained = _finder.Softness == 1 && _finder.HandContacts.Count == 0 ? frame : null;
    }

    /// <summary>
    /// A hand hardly changes from one frame to the next, so its first steps are taken against the last frame's
    /// constraints. Its skin is then posed only once, where those steps end.
    /// </summary>
    private void MeasureStart(FitFrame frame, in HandPose start, ResolvedFrame? before, PosedSkin? otherHand)
    {
        ConstrainedStepper.Place(frame, start);
        bool passing = IsAway(frame.Hand);
        if (!passing || before?.HasSolidsOf(frame) != true || MayMeet(frame, otherHand))
        {
            Measure(frame, start, otherHand, passing);
        }
        else if (_constrained != before.Frame)
        {
            // After a prediction or a checkpoint they are found again, so that neither changes the result.
            Skin.PoseExactly(before.Frame.Hand.Keypoints);
            _finder.MeasureDepth(Skin, before.Frame.Solids, otherHand: null);
            _constraints.Collect(_finder, Skin, _constrained = before.Frame);
        }
    }

    private static bool MayMeet(FitFrame frame, PosedSkin? otherHand)
    {
        // Metres: the thickest flesh, and some room to move.
        const float Margin = 0.025f;
        int near = 0;
        for (int k = 1; k < Anatomy.Keypoints && otherHand is not null; k++)
        {
            near |= otherHand.Hulls.Near(Mirror.Flip(Flesh.Bone(frame.Hand, k, frame.Shape.Scale)), Margin);
        }

        return near != 0;
    }
}
