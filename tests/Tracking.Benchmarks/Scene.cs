using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats.Meshes;
using Tracking.Training.Interactions;

namespace Tracking.Benchmarks;

/// <summary>The held bottle, and one refined frame of it.</summary>
internal static class Scene
{
    public static HeldObject Load => HeldObject.Bottle;

    public static ObjectMesh Mesh { get; } = Load.Mesh().Prepare();

    public static Solid Bottle => Mesh.Solid;

    /// <summary>In the bottle's frame.</summary>
    public static Vector3[] Keypoints { get; } = Grasp();

    public static Refiner Start(ObjectMesh bottle, bool priors = true)
    {
        Refiner refiner = new(new() { Surface = true, UseToch = priors, UseTravelNet = priors });
        refiner.AddObject(HeldObject.ObjectId, bottle);
        return refiner;
    }

    /// <summary>Pushes one frame of the load, and returns whether one could be read.</summary>
    public static bool Step(Refiner refiner, int frame, RefinedFrame into)
    {
        refiner.Push(Load[frame]);
        return refiner.TryRead(into);
    }

    private static Vector3[] Grasp()
    {
        using Refiner refiner = Start(Mesh);
        RefinedFrame frame = new();
        for (int i = 0; i < 20; i++)
        {
            Step(refiner, i, frame);
        }

        return Array.ConvertAll(frame.Hands[0].Keypoints, frame.Objects[0].Pose.ToLocal);
    }
}
