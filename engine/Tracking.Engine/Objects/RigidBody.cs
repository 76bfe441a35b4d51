using System.Numerics;
using System.Runtime.CompilerServices;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Objects;

/// <summary>What all of one object's frames share.</summary>
internal sealed class RigidBody(string id)
{
    public string Id => id;

    /// <summary>Null until the object has a mesh.</summary>
    public Solid? Solid
    {
        get;
        set => (field, Pivot) = (value, value?.Bounds.Centre ?? default);
    }

    /// <summary>
    /// The middle of the mesh, about which the object turns in the fit. About an origin far from it, noise in rotation
    /// would pass for noise in position.
    /// </summary>
    public Vector3 Pivot { get; private set; }

    /// <summary>Half the diagonal of its bounds, in metres. An object with no mesh is taken to fit in a hand.</summary>
    public float Radius => Solid is null ? 0.08f : Solid.Bounds.Size.Length() / 2;

    /// <summary>From the pose of the mesh's frame to that of its pivot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RigidPose Centred(RigidPose pose) => pose with { Position = pose.Apply(Pivot) };

    public RigidPose Uncentred(RigidPose centred) => centred with { Position = centred.Apply(-Pivot) };
}
