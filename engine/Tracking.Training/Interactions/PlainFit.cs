using Tracking.Engine;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Measurements;
using Tracking.Engine.Priors;
using Tracking.Engine.Skins;
using Tracking.Engine.Solver;
using Tracking.Engine.Tracks;
using SceneMoment = Tracking.Engine.Tracks.Moment;

namespace Tracking.Training.Interactions;

/// <summary>
/// Runs the engine's own fit without TOCH, and shows each frame as it stands when TOCH would be asked.
/// </summary>
internal static class PlainFit
{
    /// <summary>The fit goes on when the next frame is asked for, so read each before that.</summary>
    /// <param name="frames">Of one object. Each has the hand to show as its first.</param>
    /// <param name="solid">That object.</param>
    /// <param name="live">Whether to solve as a stream with the default look-ahead does.</param>
    public static IEnumerable<FitFrame> Of(IReadOnlyList<InputFrame> frames, Solid solid, bool live)
    {
        int? lookAhead = live ? new RefinerOptions().LookAhead : null;
        SolverOptions options = new(lookAhead, false, new SkinChoice(), false, true) { Uncertainty = false };
        Scene scene = new(new Dictionary<string, Solid> { [Episode.ObjectId] = solid }, options.Tuning, null, null);
        (WindowFit fit, StageClock clock) = (new(TrainedNetworks.Shipped, options), new());
        int side = (int)frames[0].Hands[0].Side;
        List<double> held = [];
        foreach ((int i, InputFrame frame) in frames.Index())
        {
            held.Add(frame.Time);
            scene.Objects.Add(frame);
            foreach (Side each in Enum.GetValues<Side>())
            {
                ObservedHand? hand = frame.Hands.FirstOrDefault(hand => hand.Side == each);
                scene.Hands[(int)each].Add(frame.Time, hand is null ? Observation.Nothing : Observation.Of(hand));
            }

            if (!live && i < frames.Count - 1)
            {
                continue;
            }

            bool publishes = held.Count > lookAhead;
            SceneMoment[] moments = [.. scene.Prepare(held)];
            fit.Solve(scene, moments, publishes ? held[0] : double.NegativeInfinity, clock);
            foreach (SceneMoment moment in live ? moments.SkipLast(TochTargets.SkippedNewest).TakeLast(1) : moments)
            {
                yield return moment.Hands[side]!;
            }

            if (publishes)
            {
                fit.Marginalise(scene, held[0]);
                scene.Publish(held[0], settleBones: false);
                held.RemoveAt(0);
            }
        }
    }
}
