using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Training.Evaluation;

internal static class ObjectErrors
{
    private const int Samples = 64;

    /// <summary>How far an object is from its true pose, in metres. Null if the frame has no pose of it.</summary>
    public static float? Of(InputFrame frame, ObjectPose truth, IReadOnlyDictionary<string, ObjectMesh> meshes) =>
        TakeFrames.PoseOf(frame, truth.Id) is { } pose
            ? Between(pose, truth.Pose, meshes.GetValueOrDefault(truth.Id))
            : null;

    /// <summary>The mean metres that a point of the surface moves, or with no mesh, that the origin does.</summary>
    public static float Between(RigidPose a, RigidPose b, ObjectMesh? mesh) =>
        (mesh?.Solid.Samples.Take(Samples).Select(sample => sample.Position) ?? [Vector3.Zero])
        .Average(point => Vector3.Distance(a.Apply(point), b.Apply(point)));
}
