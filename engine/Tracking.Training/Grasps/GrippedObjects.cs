using System.Numerics;
using Tracking.Authoring.Grasps;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using static Tracking.Training.Interactions.DistanceShapes;

namespace Tracking.Training.Grasps;

/// <summary>
/// Objects that call for one kind of grip, with grips of that kind from <see cref="GripSampler"/>: small things to
/// pinch, batons to close a fist on, and jugs to take by the handle. Lengths are in metres.
/// </summary>
internal static class GrippedObjects
{
    private const int WantedGrips = 24, MinGrips = 4, Tries = 600;

    /// <summary>The numbers run through the kinds in turn. Null if too few grips were found.</summary>
    public static GraspedObject? Generate(int number, Random random)
    {
        (GeneratedObject target, GraspRequest request) = (number % 3) switch
        {
            0 => (Small(random), new GraspRequest { Grip = GripKind.Pinch }),
            1 => (Baton(random), new GraspRequest { Grip = GripKind.Power }),
            _ => ByTheHandle(GraspedObject.WithLid(GeneratedObject.Create(ObjectKind.Jug, random))),
        };
        TriangleMesh mesh = target.ToMesh();
        PlacedSolid solid = new("object", new Solid(mesh), RigidPose.Identity, Side.Right);
        GraspJudge judge = new(SkinModels.Shipped.Halo, HandShape.Default, solid, request);
        GripSampler sampler = new(judge, random.Next());

        // A pinch has too few balls of flesh to seem to hold, and on so small a thing it cannot be far from the weight.
        HandPose? Try() => request.Grip == GripKind.Pinch ? sampler.Pinch()
            : sampler.Power() is { } pose && GripSampler.IsFist(pose)
                && judge.RoughGrip(pose) <= ForceClosure.MaxGrip ? pose
            : null;
        List<Vector3[]> grips =
        [
            .. Enumerable.Range(0, Tries).Select(_ => Try()).OfType<HandPose>().Take(WantedGrips)
                .Select(pose => new PosedHand(HandShape.Default, pose).Keypoints),
        ];
        return grips.Count < MinGrips ? null : GraspedObject.Of(target, mesh, grips, random);
    }

    // From a die to a bottle cap or a marble.
    private static GeneratedObject Small(Random random)
    {
        Vector3 half = random.Range(0.004f, 0.014f) * new Vector3(random.Range(1, 1.4f), random.Range(1, 1.6f), 1);
        float corner = half.Z * (random.Chance(0.6f) ? 0.15f : 1), rim = random.Chance(0.7f) ? 0.15f * half.Z : corner;
        return new(
            p => Extrude(Rectangle(new(p.X, p.Z), new(half.X, half.Z), corner), p.Y, half.Y, rim), half, half.Z / 4);
    }

    // Round or oblong in section.
    private static GeneratedObject Baton(Random random)
    {
        float depth = random.Range(0.009f, 0.022f), width = depth * MathF.Max(1, random.Range(0.6f, 1.4f));
        float length = random.Range(0.06f, 0.2f), corner = random.Chance(0.7f) ? depth : 0.3f * depth;
        return new(
            p => Extrude(Rectangle(new(p.X, p.Z), new(width, depth), corner), p.Y, length, 0.002f),
            new(width, length, depth),
            depth);
    }

    // The lid hides the thin wall, so a coarser mesh will do.
    private static (GeneratedObject, GraspRequest) ByTheHandle(GeneratedObject jug) =>
        (jug with { Thinnest = 0.01f }, new GraspRequest { Near = new(jug.Half.X, 0, 0), Grip = GripKind.Power });
}
