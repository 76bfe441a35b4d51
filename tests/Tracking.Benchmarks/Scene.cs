using System.Numerics;
using Tracking.Geometry;
using Tracking.Refinement;
using Tracking.Refinement.Frames;
using Tracking.Training.Interactions;

namespace Tracking.Benchmarks;

/// <summary>The held bottle, and one refined frame of it.</summary>
internal static class Scene
{
    public static HeldBottle Load { get; } = new();

    public static Solid Bottle { get; } = new(Load.Mesh());

    /// <summary>In the bottle's frame.</summary>
    public static Vector3[] Keypoints { get; } = Grasp();

    public static StreamingRefiner Refiner(Solid bottle, Priors priors = Priors.All) => new(
        RefinerModels.Shipped,
        new RefinerOptions { Surface = true, Priors = priors },
        new Dictionary<string, Solid> { [HeldBottle.ObjectId] = bottle });

    private static Vector3[] Grasp()
    {
        StreamingRefiner refiner = Refiner(Bottle);
        RefinedFrame frame = Enumerable.Range(0, 20).SelectMany(i => refiner.Push(Load[i])).Last();
        return Array.ConvertAll(frame.Hands[0].Keypoints, frame.Objects[0].Pose.ToLocal);
    }
}
