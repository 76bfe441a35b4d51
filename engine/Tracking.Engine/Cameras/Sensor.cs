using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Cameras;

/// <summary>One camera of a rig or, with no lens, one 3D tracker. Immutable.</summary>
public sealed record Sensor
{
    /// <summary>Takes the sensor's pose in the world, in metres.</summary>
    public Sensor(string name, Vector3 position, Quaternion rotation, Lens? lens)
        : this(name, new RigidPose(position, Normalised(rotation)), lens)
    {
    }

    internal Sensor(string name, RigidPose pose, Lens? lens) => (Name, Pose, Lens) = (name, pose, lens);

    /// <summary>What its views call it.</summary>
    public string Name { get; internal init; }

    /// <summary>Of its optical centre, in the world.</summary>
    public Vector3 Position => Pose.Position;

    /// <summary>From its own frame to the world, as a unit quaternion.</summary>
    public Quaternion Rotation => Pose.Rotation;

    /// <summary>Null for a 3D tracker.</summary>
    public Lens? Lens { get; internal init; }

    internal RigidPose Pose { get; init; }

    /// <summary>What a warning calls it.</summary>
    internal string Title => $"{(Lens is null ? "tracker" : "camera")} \"{Name}\"";

    /// <summary>Whether its recorded views were given new stamps. Frames then keep the other sensors' times.</summary>
    internal bool IsRestamped { get; init; }

    /// <summary>Takes OpenCV's extrinsics, which go the other way: from the world to the sensor.</summary>
    /// <param name="name">What its views call it.</param>
    /// <param name="rotation">The Rodrigues vector, <c>rvec</c>.</param>
    /// <param name="translation">Added after the rotation: <c>tvec</c>, in metres.</param>
    /// <param name="lens">Null for a 3D tracker.</param>
    public static Sensor FromExtrinsics(string name, Vector3 rotation, Vector3 translation, Lens? lens) =>
        new(name, new RigidPose(translation, Rotations.Exp(rotation)).Inverse(), lens);

    /// <summary>
    /// A quaternion with few decimals would scale the world. One that is already of unit length keeps its bits, so that
    /// a checkpoint restores exactly; one that is far from it is left for the rig's check to refuse.
    /// </summary>
    private static Quaternion Normalised(Quaternion rotation) =>
        MathF.Abs(rotation.Length() - 1) is > 1e-6f and <= FrameValidator.RotationTolerance
            ? Quaternion.Normalize(rotation)
            : rotation;
}
