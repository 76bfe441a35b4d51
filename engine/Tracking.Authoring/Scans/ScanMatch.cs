using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Authoring.Scans;

/// <summary>How well a skin and a scan agree.</summary>
/// <param name="Distance">The mean from a point to the skin, in metres.</param>
/// <param name="Inliers">The share of the points that are near the skin, on a surface that runs along it.</param>
/// <param name="Covered">The share of the skin's vertices that the scan shows.</param>
/// <param name="Digits">How many digits it shows.</param>
public sealed record ScanMatch(float Distance, float Inliers, float Covered, int Digits)
{
    // Metres: from the skin to a point that is near it, and the radius of the patch that a point stands for.
    private const float NearDistance = 0.003f, PatchRadius = 0.007f;

    // The cosine between an inlier's normal and the skin's, at least, and the points that a normal needs.
    private const float MinCosine = 0.9f;
    private const int MinPatch = 6;

    // Of a digit's two outer segments. One view shows about a half.
    private const float MinDigitShare = 0.3f;

    /// <summary>
    /// What a hand's scan has at least. Fingers can lie near the faces of a box, but they are round and it is flat.
    /// </summary>
    public bool IsHand => Inliers >= 0.68f && Digits >= 3;

    internal static ScanMatch Of(SkinTemplate posed, Vector3[] points)
    {
        NearestPoint[] nearest = Nearest(posed.Mesh, points);
        (Vector3 Point, NearestPoint On)[] near =
            [.. points.Zip(nearest).Where(at => at.Second.Distance < NearDistance)];
        bool IsInlier((Vector3 Point, NearestPoint On) at) =>
            Array.FindAll(points, other => Vector3.Distance(other, at.Point) < PatchRadius) is var patch
            && (patch.Length < MinPatch || MinCosine
                < MathF.Abs(Vector3.Dot(Clouds.Axes(patch).Thin, posed.Mesh.Triangle(at.On.Triangle).Normal)));
        float[] covered = Array.ConvertAll(posed.Vertices, vertex =>
            Array.Exists(near, at => Vector3.Distance(at.Point, vertex) < PatchRadius) ? 1f : 0);
        int digits = posed.Segments.Zip(covered).Where(at => at.First > 0 && at.First % 3 != 1)
            .GroupBy(at => Anatomy.DigitOf(at.First), at => at.Second).Count(digit => digit.Average() > MinDigitShare);
        return new ScanMatch(
            nearest.Average(on => on.Distance), (float)near.Count(IsInlier) / points.Length, covered.Average(), digits);
    }

    internal static NearestPoint[] Nearest(TriangleMesh skin, Vector3[] points)
    {
        Bvh bvh = new(skin);
        return Array.ConvertAll(points, point => bvh.Nearest(point, float.MaxValue, out NearestPoint nearest)
            ? nearest
            : throw new ArithmeticException("The fit to the scan diverged."));
    }
}
