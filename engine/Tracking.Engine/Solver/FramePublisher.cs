using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;
using Tracking.Engine.Skins.Templates;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>Turns solved moments into refined frames.</summary>
internal sealed class FramePublisher(HandSkin skin, SolverOptions options)
{
    public HandPublisher Hands { get; } = new(skin, options.Surface, options.Tuning, options.ForceClearance);

    public GraspEvents Events { get; } = new();

    public long NextIndex { get; set; }

    /// <summary>Publishes the first of some moments. The others are its look-ahead.</summary>
    public RefinedFrame Publish(Scene scene, ReadOnlySpan<Moment> moments)
    {
        Moment moment = moments[0];
        MakeRoom(moment);
        foreach (FitFrame? hand in moment.Hands)
        {
            if (hand is not null)
            {
                ContactTracker.PlaceSolids(hand, moment);
            }
        }

        List<RefinedHand> hands = Hands.Publish(moment.Hands, scene.HandsShareSpace);
        if (options.Predict > 0)
        {
            FitFrame?[] forecasts = new FitFrame?[moment.Hands.Length];
            foreach (FitFrame hand in moment.Hands.OfType<FitFrame>())
            {
                forecasts[(int)hand.Side] = Forecast(scene, moment, hand);
            }

            Hands.Predict(hands, forecasts, scene.HandsShareSpace);
        }

        List<ObjectPose> objects = new(moment.Objects.Count);
        foreach (ObjectFrame item in moment.Objects)
        {
            item.Published = Steadied(item, options.Tuning);
            if (!item.IsAbsent)
            {
                objects.Add(new ObjectPose(item.Body.Id, item.Published) { Inferred = item.IsInferred });
            }
        }

        return new RefinedFrame(NextIndex++, moment.Time, hands, objects) { Events = Events.At(moments) };
    }

    /// <summary>
    /// A live estimate of a resting pose goes on changing as poses come in. The published one follows it only beyond a
    /// dead band, which has closed by the time that a hand touches the object.
    /// </summary>
    private static RigidPose Steadied(ObjectFrame item, Tuning tuning)
    {
        if (item is not { IsResting: true, Earlier: { } before })
        {
            return item.State.Pose;
        }

        RigidPose pose = item.Pose, last = item.Body.Centred(before.Published);
        float band = tuning.RestDeadBand * (item.Noise.Jitter + item.Noise.Drift.Deviation) * (1 - 2 * item.Touch);
        float change = Vector3.Distance(pose.Position, last.Position)
            + Rotations.Between(pose.Rotation, last.Rotation).Length() * item.Body.Radius;
        return band <= 0 ? item.State.Pose
            : change <= band ? before.Published
            : item.Body.Uncentred(RigidPose.Lerp(pose, last, band / change));
    }

    /// <summary>Gaps are filled only as far as a frame has room.</summary>
    private static void MakeRoom(Moment moment)
    {
        if (moment.Objects.Count <= FrameValidator.MaxObjects)
        {
            return;
        }

        int excess = moment.Objects.Count(item => !item.IsAbsent) - FrameValidator.MaxObjects;
        List<ObjectFrame> filled = moment.Objects.FindAll(item => item is { IsAbsent: false, Measured: null });
        foreach (ObjectFrame item in filled.TakeLast(excess))
        {
            item.IsAbsent = true;
        }
    }

    /// <summary>The hand and its obstacles as they will be after the time to predict.</summary>
    private FitFrame Forecast(Scene scene, Moment moment, FitFrame hand)
    {
        (double time, Tuning tuning) = (hand.Time + options.Predict, options.Tuning);
        Run<FitFrame> run = scene.Hands[(int)hand.Side].Runs.Find(run => run.Last!.Time >= hand.Time)!;
        (FitFrame from, FitFrame to, float share) = run.Forecast(hand, time, tuning.JointCoastSeconds);
        HandPose pose = HandPose.Lerp(from.State.Pose, to.State.Pose, share);
        pose.Wrist = RigidPose.Lerp(from.Pose, to.Pose, run.Forecast(hand, time, tuning.WristCoastSeconds).Share);
        FitFrame forecast = new(time, hand.Observation, hand.Shape)
        {
            Side = hand.Side,
            Interval = (float)options.Predict,
            Noise = hand.Noise,
            State = new HandState { Pose = pose },
        };
        foreach (PlacedSolid solid in hand.Solids)
        {
            (ObjectFrame then, ObjectFrame now, share) = scene.Objects[solid.Id].Run.Forecast(
                moment.ObjectNamed(solid.Id)!, time, tuning.WristCoastSeconds);
            RigidPose later = now.Body.Uncentred(RigidPose.Lerp(then.Pose, now.Pose, share));
            forecast.Solids.Add(new PlacedSolid(solid.Id, solid.Solid, Mirror.For(hand.Side, later), hand.Side));
        }

        return forecast;
    }
}
