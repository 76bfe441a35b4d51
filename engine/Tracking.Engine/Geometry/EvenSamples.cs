namespace Tracking.Engine.Geometry;

/// <summary>Points spread evenly over a surface, from coarse to fine, so that every prefix covers all of it.</summary>
internal static class EvenSamples
{
    public const float Spacing = 0.0025f;

    /// <summary>Surfaces beyond a quarter of a square metre get a wider spacing instead of more points.</summary>
    public const int MaxCount = 40_000;

    /// <summary>
    /// Poisson-disc sampling in rounds, each with a smaller disc, keeping the points of earlier rounds.
    /// </summary>
    public static SurfacePoint[] Of(TriangleMesh mesh)
    {
        // With this many darts per radius², discs of radius 0.71 · spacing leave one point per spacing².
        const float DartsPerSquareRadius = 3, RadiusPerSpacing = 0.71f, RadiusRatio = 1.3f;
        const int MinDarts = 256;
        float area = mesh.Area();
        float finest = RadiusPerSpacing * MathF.Max(Spacing, MathF.Sqrt(area / MaxCount));
        int rounds = Math.Max(0, (int)MathF.Log(MathF.Sqrt(area) / finest, RadiusRatio));

        List<SurfacePoint> kept = [];
        for (int round = rounds; round >= 0; round--)
        {
            float radius = finest * MathF.Pow(RadiusRatio, round);
            DiscGrid grid = new(radius);
            kept.ForEach(grid.Add);
            int darts = Math.Max(MinDarts, (int)(DartsPerSquareRadius * area / (radius * radius)));
            foreach (SurfacePoint dart in mesh.Sample(darts, seed: round))
            {
                if (kept.Count < MaxCount && grid.TryAdd(dart))
                {
                    kept.Add(dart);
                }
            }
        }

        return [.. kept];
    }
}
