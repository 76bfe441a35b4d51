using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.Toch;
using Tracking.Training.Interactions;

namespace Tracking.Training.Toch;

/// <summary>A right hand as it truly moved about an object, in even frames and in the object's frame.</summary>
/// <param name="Keypoints">Of each frame.</param>
/// <param name="Shape">The skeleton of the poses.</param>
/// <param name="Poses">Of each frame. They need only be near the keypoints.</param>
/// <param name="Fps">About <see cref="TochPrior.Rate"/>.</param>
/// <param name="Solid">The object.</param>
internal sealed record Clip(Vector3[][] Keypoints, HandShape Shape, HandPose[] Poses, float Fps, Solid Solid)
{
    /// <summary>The signed distance from the object.</summary>
    public Func<Vector3, float> Distance { get; init; } = point => Solid.ExactDistance(point, out _);

    public Clip Part(Range frames) => this with { Keypoints = Keypoints[frames], Poses = Poses[frames] };

    /// <summary>The keypoints of each frame as TOCH would get them.</summary>
    public Vector3[][] Tracked(TrackingFaults faults, Random random) =>
    [
        .. faults.Misplace(Poses, Fps, random).Select((misplaced, frame) =>
        {
            Vector3[] from = new PosedHand(Shape, Poses[frame]).Keypoints;
            Vector3[] to = new PosedHand(Shape, misplaced).Keypoints;
            return Keypoints[frame].Select((point, k) => point + (to[k] - from[k])).ToArray();
        }),
    ];
}
