using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Frames;

/// <summary>
/// Where a rigid object is: the rotation and then the translation from its mesh's frame to the world.
/// </summary>
public readonly record struct ObjectPose
{
    /// <summary>Takes a position in metres and a unit quaternion.</summary>
    public ObjectPose(string id, Vector3 position, Quaternion rotation)
        : this(id, new RigidPose(position, rotation))
    {
    }

    internal ObjectPose(string id, RigidPose pose) => (Id, Pose) = (id, pose);

    /// <summary>The object's name. An object with no mesh under this name is smoothed, but touches nothing.</summary>
    public string Id { get; internal init; }

    /// <summary>Of the mesh's origin, in metres.</summary>
    public Vector3 Position => Pose.Position;

    /// <summary>A unit quaternion.</summary>
    public Quaternion Rotation => Pose.Rotation;

    /// <summary>In a refined frame, whether the input's pose was missing or was overruled. Ignored on input.</summary>
    public bool Inferred { get; init; }

    internal RigidPose Pose { get; init; }

    internal void Deconstruct(out string id, out RigidPose pose) => (id, pose) = (Id, Pose);
}
