using System.Buffers;
using System.Security.Cryptography;
using Google.Protobuf;
using Tracking.Engine.Priors;
using Tracking.Engine.Solver;
using Tracking.Engine.Stored;

namespace Tracking.Engine;

/// <summary>A checkpoint's envelope, and the ids by which it names meshes and weights.</summary>
internal static class Checkpoint
{
    public const uint Version = 2;

    private const string Damaged = "The checkpoint is damaged.";

    /// <summary>The start of a durable part: the options and the meshes.</summary>
    public static SavedRefiner Describe(RefinerOptions options, IReadOnlyDictionary<string, ObjectMesh> meshes) => new()
    {
        Options = OptionsPacking.Pack(options),
        Meshes = { meshes.ToDictionary(mesh => mesh.Key, mesh => mesh.Value.Hash) },
    };

    /// <summary>
    /// Shipped weights have an empty id, so that a release with new ones still opens old checkpoints.
    /// </summary>
    public static Dictionary<string, string> WeightsOf(RefinerModels models) => TrainedNetworks.Names.ToDictionary(
        model => model, model => models.Networks.Replaced.GetValueOrDefault(model)?.Id ?? "");

    public static void Write(SavedRefiner saved, ByteString? cache, uint solverVersion, IBufferWriter<byte> to)
    {
        ByteString content = saved.ToByteString();
        SavedEnvelope envelope = new() { Version = Version, Content = content, Digest = DigestOf(content) };
        if (cache is not null)
        {
            (envelope.Cache, envelope.CacheDigest, envelope.SolverVersion) = (cache, DigestOf(cache), solverVersion);
        }

        envelope.WriteTo(to);
    }

    /// <summary>The durable part, and the cache if it is whole and this solver's.</summary>
    /// <exception cref="CheckpointException">The durable part is damaged, or from a later release.</exception>
    public static (SavedRefiner Saved, SavedSolver? Cache) Read(
        ReadOnlySpan<byte> bytes, IReadOnlyDictionary<string, ObjectMesh> meshes)
    {
        SavedEnvelope envelope = Open(bytes);
        if (envelope.Version == 1)
        {
            // It has no options of its own. A silo, which knows them, upgrades its checkpoints before it restores them.
            ArrayBufferWriter<byte> upgraded = new();
            CheckpointUpgrade.Write(bytes, new RefinerOptions(), meshes, null, upgraded);
            return Read(upgraded.WrittenSpan, meshes);
        }

        bool usable =
            envelope.SolverVersion == StreamSolver.Version && envelope.CacheDigest == DigestOf(envelope.Cache);
        return (Parse(SavedRefiner.Parser, envelope.Content.Span),
            usable ? Parse(SavedSolver.Parser, envelope.Cache.Span) : null);
    }

    /// <exception cref="CheckpointException">The content is damaged, or from a later release.</exception>
    public static SavedEnvelope Open(ReadOnlySpan<byte> bytes)
    {
        SavedEnvelope envelope = Parse(SavedEnvelope.Parser, bytes);
        return envelope.Version > Version ? throw new CheckpointException(
                CheckpointFault.LaterRelease,
                $"The checkpoint has version {envelope.Version}, and this release reads up to {Version}.")
            : envelope.Version > 0 && envelope.Digest == DigestOf(envelope.Content) ? envelope
            : throw new CheckpointException(CheckpointFault.Damaged, Damaged);
    }

    public static T Parse<T>(MessageParser<T> parser, ReadOnlySpan<byte> bytes)
        where T : IMessage<T>
    {
        try
        {
            return parser.ParseFrom(bytes);
        }
        catch (InvalidProtocolBufferException error)
        {
            throw new CheckpointException(CheckpointFault.Damaged, Damaged, error);
        }
    }

    public static void RequireMeshes(SavedRefiner saved, IReadOnlyDictionary<string, ObjectMesh> meshes)
    {
        foreach ((string id, string hash) in saved.Meshes)
        {
            if (meshes.GetValueOrDefault(id) is var given && given?.Hash != hash)
            {
                string instead = given is null ? "none" : "another";
                throw new CheckpointException(
                    CheckpointFault.MissingMesh,
                    $"The checkpoint needs the mesh of \"{id}\", and {instead} was given.");
            }
        }
    }

    /// <summary>Says how the weights differ from those that were saved, or gives null.</summary>
    public static string? CompareWeights(SavedRefiner saved, RefinerModels models)
    {
        static string Describe(string id) => id.Length == 0 ? "the shipped ones" : id;
        foreach ((string model, string given) in WeightsOf(models))
        {
            // A user's copy of the shipped file is the same weights under another name.
            string Resolve(string id) => id.Length == 0 ? TrainedNetworks.Shipped.FileOf(model).Id : id;
            if (saved.Weights.TryGetValue(model, out string? had) && had != given && Resolve(had) != Resolve(given))
            {
                return $"The checkpoint's {model} weights were {Describe(had)}, and these are {Describe(given)}.";
            }
        }

        return null;
    }

    private static ByteString DigestOf(ByteString bytes) => ByteString.CopyFrom(SHA256.HashData(bytes.Span));
}
