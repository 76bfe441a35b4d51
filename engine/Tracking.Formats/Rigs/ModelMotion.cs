using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Formats.Rigs;

/// <summary>How a rigged model moves through a take, in metres with +Y up.</summary>
public sealed class ModelMotion
{
    /// <summary>What the user should know, such as that the model was mirrored or a hand was left out.</summary>
    public IList<string> Notices { get; } = [];

    /// <summary>Applied to the model first. A negative X mirrors it.</summary>
    internal Vector3 Scale { get; init; }

    /// <summary>For each frame, where the scaled model as a whole is.</summary>
    internal RigidPose[] Body { get; set; } = [];

    /// <summary>
    /// For each driven node and frame, the move that takes it from its rest in the scaled model to its place in the
    /// world. Any other node follows its parent.
    /// </summary>
    internal Dictionary<int, RigidPose[]> Moves { get; } = [];
}
