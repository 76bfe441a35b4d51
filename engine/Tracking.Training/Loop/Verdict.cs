using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors;
using Tracking.Training.Interactions;

namespace Tracking.Training.Loop;

/// <summary>Whether adapted weights refine held-out captures better than those that they started from.</summary>
/// <param name="Figures">The whole refiner's error with each, offline and live, with and without faults.</param>
/// <param name="Wins">Whether they gain 1% under the faults that the network is for, and lose 2% nowhere.</param>
public sealed record Verdict(IReadOnlyList<Figure> Figures, bool Wins)
{
    private const double MinGain = 0.01, MaxLoss = 0.02;

    // Faults are laid over each episode again until there are this many trials, so that no one draw decides.
    private const int MinTrials = 8;

    internal static Verdict Of(
        WeightFile before, WeightFile after, Episode[] heldOut, string fault, TrackingFaults faults, TrainingRun run)
    {
        RefinerModels[] models = [new(TrainedNetworks.Shipped.With(before)), new(TrainedNetworks.Shipped.With(after))];
        (string Name, TrackingFaults Faults)[] inputs =
            [(fault, faults), ("noisy", new() { KeypointNoise = faults.KeypointNoise }), ("as captured", new())];
        (string, int?)[] modes = [("offline", null), ("live", new RefinerOptions().LookAhead)];
        List<Figure> figures = [];
        List<double> ratios = [];
        foreach ((string name, TrackingFaults laid) in inputs)
        {
            int trials = name == fault ? Math.Max(MinTrials, heldOut.Length) : heldOut.Length;
            foreach ((string mode, int? lookAhead) in modes)
            {
                double[] errors = Array.ConvertAll(models, model => Enumerable.Range(0, trials).Average(trial =>
                {
                    run.Cancellation.ThrowIfCancellationRequested();
                    RefinerOptions options = new() { LookAhead = lookAhead, Models = model };
                    return Error(heldOut[trial % heldOut.Length], laid, options, Seeded.Stream(0, "verdict", trial));
                }));
                figures.Add(new Figure($"{name}, {mode}: before", 1000 * errors[0], "mm"));
                figures.Add(new Figure($"{name}, {mode}: after", 1000 * errors[1], "mm"));
                ratios.Add(errors[1] / errors[0]);
                run.Report(new TrainingProgress("verdict", ratios.Count, 2 * inputs.Length));
            }
        }

        return new Verdict(figures, ratios.Take(2).Average() < 1 - MinGain && ratios.Max() < 1 + MaxLoss);
    }

    /// <summary>A refined keypoint's mean distance from the episode's, in metres.</summary>
    internal static double Error(Episode episode, TrackingFaults faults, RefinerOptions options, Random random)
    {
        Vector3?[][] seen = faults.Observe(episode.Shape, episode.Poses, Episode.Rate, random);
        IEnumerable<InputFrame> frames = episode.Keypoints.Select((truth, i) =>
        {
            // The faults are laid over the poses, which only approach the captured keypoints.
            Vector3[] posed = new PosedHand(episode.Shape, episode.Poses[i]).Keypoints;
            return episode.Frame(
                i, seen[i].Select((point, k) => point + truth[k] - posed[k]), episode.Object?.Poses[i]);
        });

        // Not Refiner.Refine, which ignores the look-ahead.
        using Refiner refiner = new(options);
        if (episode.Object is { } item)
        {
            refiner.AddObject(Episode.ObjectId, item.Mesh.Value);
        }

        foreach (InputFrame frame in frames)
        {
            refiner.Push(frame);
        }

        refiner.Flush();
        List<float> distances = [];
        for (RefinedFrame refined = new(); refiner.TryRead(refined);)
        {
            distances.AddRange(refined.Hands.SelectMany(hand => hand.Keypoints.Zip(
                episode.Keypoints[refined.Index],
                (found, at) => Vector3.Distance(found, Mirror.For(episode.Side, at)))));
        }

        return distances.Average();
    }
}
