using System.Numerics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Tracking.Engine.Inference;
using Tracking.Formats.Weights;
using Tracking.Training.Interactions;

namespace Tracking.Training.Loop;

/// <summary>A network's part being adapted to a user's episodes, of which some are held out to judge it.</summary>
internal sealed class Adaptation
{
    private const int PerHeldOut = 5, MaxHeldOut = 40;
    private const double LearningRate = 5e-4;

    private readonly TrainingRun _run;
    private readonly Episode[] _learned, _heldOut;
    private readonly EpisodeMaker _maker;

    /// <param name="run">The settings.</param>
    /// <param name="start">The weights to go on from.</param>
    /// <param name="takes">
    /// The episodes of each take: two at least in all. Every fifth take is held out, starting with the second, or where
    /// only one has any, every fifth episode.
    /// </param>
    public Adaptation(TrainingRun run, WeightFile start, IEnumerable<Episode[]> takes)
    {
        Episode[][] groups = [.. takes.Where(take => take.Length > 0)];
        groups = groups is [var only] ? [.. only.Chunk(1)] : groups;
        ILookup<bool, Episode[]> isHeldOut =
            groups.Index().ToLookup(group => group.Index % PerHeldOut == 1, group => group.Item);
        Episode[] heldOut = [.. isHeldOut[true].SelectMany(group => group)];
        _heldOut = [.. heldOut.Chunk((heldOut.Length + MaxHeldOut - 1) / MaxHeldOut).Select(some => some[0])];
        _learned = [.. isHeldOut[false].SelectMany(group => group)];
        (_run, Start, _maker) = (run, start, FingerMotions.Maker(run, []));
    }

    public WeightFile Start { get; }

    /// <summary>Its settings keep a checkpoint from being resumed with other takes, or from other weights.</summary>
    public TrainingStage Stage => new("adaptation", _run.Steps, LearningRate)
    {
        Settings = $"on {_learned.Length} episodes, inputs {Fingerprint()}",
    };

    /// <summary>The part to go on from. Weights without one, such as version 1's, start from the shipped one.</summary>
    public WeightFile Part(string name) => (Start.HasPart(name) ? Start : WeightFile.Shipped(Start.Model)).Part(name);

    /// <summary>Every other source stays generated, so that a few captures do not make it forget all else.</summary>
    public Func<int, Random, IEnumerable<Episode>> Mixed(
        Func<EpisodeMaker, Random, IEnumerable<Episode>> generate, int perSource) =>
        (number, random) => number % 2 == 0 ? random.GetItems(_learned, perSource) : generate(_maker, random);

    /// <summary>Writes the adapted weights if they win on the held-out episodes, or else the first ones.</summary>
    public Verdict Conclude(WeightFile adapted, string fault, TrackingFaults faults)
    {
        Verdict verdict = Verdict.Of(Start, adapted, _heldOut, fault, faults, _run);
        WeightFolder.WriteFile(WeightFolder.PathIn(_run.Folder, Start.Model), verdict.Wins ? adapted : Start);
        return verdict;
    }

    private string Fingerprint()
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(Convert.FromHexString(Start.Id));
        foreach (Vector3[] keypoints in _learned.SelectMany(episode => episode.Keypoints))
        {
            hash.AppendData(MemoryMarshal.AsBytes(keypoints.AsSpan()));
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash(), 0, 6);
    }
}
