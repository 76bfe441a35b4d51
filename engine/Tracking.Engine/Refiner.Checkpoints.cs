using System.Buffers;
using Google.Protobuf;
using Tracking.Engine.Solver;
using Tracking.Engine.Stored;

namespace Tracking.Engine;

public sealed partial class Refiner
{
    /// <summary>Makes a refiner that goes on where a saved one stopped, with no frame lost or repeated.</summary>
    /// <remarks>
    /// A checkpoint opens in every later release. The output is exactly what the saved refiner would have given if the
    /// release has the same solver and weights, and every ready frame had been read. Otherwise the held frames are
    /// refined again, and come out slightly differently.
    /// </remarks>
    /// <param name="checkpoint">
    /// What <see cref="Save"/> wrote. It holds the options, but no mesh and no weights.
    /// </param>
    /// <param name="meshes">Every mesh that the refiner had, by the id of its object. Others are added.</param>
    /// <param name="models">The models that it had. Null for the shipped ones, even of a later release.</param>
    /// <param name="acceptOtherWeights">Whether to go on with the given models although it had others.</param>
    /// <exception cref="CheckpointException">
    /// The checkpoint is damaged or from a later release, a mesh is missing, or the weights are other ones.
    /// </exception>
    public static Refiner Restore(
        ReadOnlySpan<byte> checkpoint,
        IReadOnlyDictionary<string, ObjectMesh>? meshes = null,
        RefinerModels? models = null,
        bool acceptOtherWeights = false)
    {
        (meshes, models) = (meshes ?? new Dictionary<string, ObjectMesh>(), models ?? RefinerModels.Shipped);
        (SavedRefiner saved, SavedSolver? cache) = Checkpoint.Read(checkpoint, meshes);
        Checkpoint.RequireMeshes(saved, meshes);
        if (Checkpoint.CompareWeights(saved, models) is { } difference)
        {
            // The cache holds what the other networks saw and proposed.
            cache = acceptOtherWeights ? null : throw new CheckpointException(CheckpointFault.OtherWeights, difference);
        }

        // Saved options passed this check once, so only a profile's weights can fail it now.
        RefinerOptions options = OptionsPacking.Unpack(saved.Options, models);
        if (options.Check() is { } fault)
        {
            throw new CheckpointException(CheckpointFault.OtherWeights, $"The checkpoint's {fault}.");
        }

        Refiner refiner = new(options, saved.RigState);
        foreach ((string id, ObjectMesh mesh) in meshes.Where(mesh => saved.Meshes.ContainsKey(mesh.Key)))
        {
            refiner.AddObject(id, mesh);
        }

        refiner.Resume(saved, cache);

        // Only now, since the cache holds the poses of an object with no mesh about another pivot.
        foreach ((string id, ObjectMesh mesh) in meshes)
        {
            refiner.AddObject(id, mesh);
        }

        return refiner;
    }

    /// <summary>Writes a checkpoint for <see cref="Restore"/>.</summary>
    public void Save(IBufferWriter<byte> to)
    {
        ArgumentNullException.ThrowIfNull(to);
        SavedRefiner saved = Checkpoint.Describe(Options, _meshes);
        saved.Weights.Add(Checkpoint.WeightsOf(Options.Models));
        (saved.Learning, saved.RigState, saved.Unread) = (Solver.SaveLearning(_ready), _rig?.Save(), _ready.Count);
        _history.SaveTo(saved);

        // The solver is past the unread frames, so its state is of no use to a refiner that must give them again.
        Checkpoint.Write(saved, _ready.Count == 0 ? Solver.SaveCache().ToByteString() : null, StreamSolver.Version, to);
    }

    private void Resume(SavedRefiner saved, SavedSolver? cache)
    {
        _history.Restore(saved);
        if (cache is not null)
        {
            Solver.Restore(saved.Learning, cache, saved.NextIndex);
            return;
        }

        Publish(Solver.Replay(saved.Learning, [.. _history.Context], [.. _history.Held], saved.NextIndex));
        if (_ready.Count < saved.Unread)
        {
            Publish(Solver.Flush());
        }
    }
}
