using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Skins.Templates;
using Tracking.Training.Loop;

namespace Tracking.Training.Surfaces;

/// <summary>One generated hand, with the labelled points that HALO learns from.</summary>
internal sealed record OccupancyExample(Vector3[] Keypoints, SpacePoint[] Space, SkinPoint[] Skin)
{
    private const int SpacePoints = 448, SkinPoints = 64;

    // Metres.
    private const float Close = 0.0015f, Loose = 0.005f, BuriedDepth = 0.002f;

    /// <param name="source">Gives the surface.</param>
    /// <param name="bvh">Of the source's triangles. Refitted here.</param>
    /// <param name="margins">The margins of the parts' boxes.</param>
    /// <param name="random">Decides the hand and the points.</param>
    public static OccupancyExample Draw(SourceHand source, Bvh bvh, Vector3[] margins, Random random)
    {
        Vector3[] keypoints = RandomHands.Draw(random);
        CanonicalHand hand = new(keypoints);
        PartBounds bounds = new(margins, hand);
        TriangleMesh mesh = source.Surface(keypoints);
        bvh.Refit(mesh.Vertices);
        SurfacePoint[] samples = mesh.Sample(SpacePoints + 2 * SkinPoints, random.Next());

        SpacePoint[] space = [.. samples[..SpacePoints].Select((sample, i) => Label((i % 8) switch
        {
            0 => InBox(random.Chance(0.2f) ? 0 : random.Next(Anatomy.Segments)),
            1 or 2 => sample.Position + random.GaussianVector(Loose),
            _ => sample.Position + random.GaussianVector(Close),
        }))];
        SkinPoint[] skin =
            [.. samples[SpacePoints..].Where(sample => !IsBuried(bvh, sample)).Take(SkinPoints).Select(OnSkin)];
        return new OccupancyExample(keypoints, space, skin);

        Vector3 InBox(int part) => hand.Frames[part].ToWorld(bounds.Boxes[part].Min
            + bounds.Boxes[part].Size * new Vector3(random.NextSingle(), random.NextSingle(), random.NextSingle()));

        SpacePoint Label(Vector3 point)
        {
            bvh.Nearest(point, float.MaxValue, out NearestPoint nearest);
            float layers = MathF.Round(bvh.Winding(point));
            bool behind = Vector3.Dot(point - nearest.Position, mesh.Triangle(nearest.Triangle).AreaVector) < 0;

            // Where flesh overlaps, the nearest triangle is itself buried, and the real skin is further off.
            float depth = layers < 1 ? -nearest.Distance
                : layers > 1 || !behind ? MathF.Max(nearest.Distance, BuriedDepth)
                : nearest.Distance;
            return new SpacePoint(point, bounds.PartsNear(point), 1 / (1 + MathF.Exp(-depth / HaloModel.Softness)));
        }

        SkinPoint OnSkin(SurfacePoint sample)
        {
            float[] weights = TemplateMaker.WeightsNear(source.Template, bvh, sample.Position);
            int carriers = weights.Select((share, part) => share >= SkinTemplate.CarryingWeight ? 1 << part : 0).Sum();
            int owner = Array.IndexOf(weights, weights.Max());
            return new SkinPoint(sample.Position, bounds.PartsNear(sample.Position), owner, carriers);
        }
    }

    /// <summary>Whether a point of a mesh that passes through itself is under other skin.</summary>
    public static bool IsBuried(Bvh mesh, SurfacePoint point) =>
        mesh.Winding(point.Position + 0.0001f * point.Normal) > 0.5f;
}

/// <summary>A point with a bit for each part whose box contains it, and its true, softened occupancy.</summary>
internal readonly record struct SpacePoint(Vector3 Position, int Near, float Occupancy);

/// <summary>
/// A point of the skin, its part of greatest weight, and a bit for each part that has some share in it.
/// </summary>
internal readonly record struct SkinPoint(Vector3 Position, int Near, int Owner, int Carriers);
