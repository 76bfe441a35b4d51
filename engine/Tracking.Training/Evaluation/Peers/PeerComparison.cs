using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Formats;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Training.Evaluation.Peers;

/// <summary>
/// Raw takes and their references, on which filters are tuned and scored. A filter gets one setting for the hands of
/// all takes and one for their objects, each with the least mean error against the references.
/// </summary>
public sealed class PeerComparison
{
    /// <summary>Of all takes together, since they are held in memory.</summary>
    public const int MaxFrames = 200_000;

    private readonly List<Trial> _trials = [];

    public int Frames { get; private set; }

    public void Add(TakeReader input, TakeReader reference)
    {
        (InputFrame Frame, InputFrame? Reference)[] pairs =
            [.. TakeFrames.Beside(input, reference).Take(MaxFrames - Frames + 1)];
        Frames += pairs.Length;
        _trials.Add(Frames <= MaxFrames
            ? new Trial(
                [.. pairs.Select(pair => pair.Frame)],
                [.. pairs.Select(pair => pair.Reference)],
                ObjectMeshes.Read(input.MeshPaths))
            : throw new InputException(input.Folder, $"filters are tuned on at most {MaxFrames:N0} frames in all"));
    }

    public MotionScore ScoreInput(Action frameDone) => Score(frames => frames, frameDone);

    /// <summary>A peer's score with its best settings, and those in words.</summary>
    public (MotionScore Score, string Settings) Score(Peer peer, Action frameDone, CancellationToken cancellation)
    {
        (IPathFilter Filter, Tally Errors) Best(Func<IPathFilter, Tally> errors) => peer.Settings
            .AsParallel().AsOrdered().WithCancellation(cancellation)
            .Select(filter => (Filter: filter, Errors: errors(filter))).ToArray().MinBy(tried => tried.Errors.Mean);
        IPathFilter hands = Best(filter => Errors(filter.Hands, KeypointErrorsOf)).Filter;
        (IPathFilter objects, Tally filtered) = Best(filter => Errors(filter.Objects, ObjectErrorsOf));

        // Poses that are complete, and that no setting improves, are better left alone.
        Tally raw = Errors(frames => frames, ObjectErrorsOf);
        return raw.Count < filtered.Count || raw.Mean > filtered.Mean
            ? (Score(frames => objects.Objects(hands.Hands(frames)), frameDone), $"hands: {hands}; objects: {objects}")
            : (Score(hands.Hands, frameDone), $"hands: {hands}; objects: as given");
    }

    private static IEnumerable<float> KeypointErrorsOf(Trial trial, InputFrame frame, InputFrame reference) =>
        Enum.GetValues<Side>().SelectMany(side => TakeFrames.Keypoints(frame, side)
            .Zip(TakeFrames.Keypoints(reference, side), (a, b) => (a - b)?.Length())).OfType<float>();

    private static IEnumerable<float> ObjectErrorsOf(Trial trial, InputFrame frame, InputFrame reference) =>
        reference.Objects.Select(truth => ObjectErrors.Of(frame, truth, trial.Meshes)).OfType<float>();

    private Tally Errors(
        Func<InputFrame[], InputFrame[]> filter, Func<Trial, InputFrame, InputFrame, IEnumerable<float>> measure)
    {
        Tally errors = new();
        foreach (Trial trial in _trials)
        {
            foreach ((InputFrame frame, InputFrame? reference) in filter(trial.Frames).Zip(trial.References))
            {
                foreach (float error in reference is null ? [] : measure(trial, frame, reference))
                {
                    errors.Add(error);
                }
            }
        }

        return errors;
    }

    private MotionScore Score(Func<InputFrame[], InputFrame[]> filter, Action frameDone)
    {
        var scores = new MotionScore[_trials.Count];
        Parallel.For(0, scores.Length, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, i =>
        {
            MotionScorer scorer = new(_trials[i].Meshes);
            foreach ((InputFrame frame, InputFrame? reference) in filter(_trials[i].Frames).Zip(_trials[i].References))
            {
                scorer.Add(frame, reference);
                frameDone();
            }

            scores[i] = scorer.Score;
        });
        return MotionScore.Pool(scores);
    }

    private sealed record Trial(InputFrame[] Frames, InputFrame?[] References, Dictionary<string, ObjectMesh> Meshes);
}
