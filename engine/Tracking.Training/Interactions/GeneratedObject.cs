using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Training.Loop;
using static Tracking.Training.Interactions.DistanceShapes;

namespace Tracking.Training.Interactions;

internal enum ObjectKind
{
    Box,
    Can,
    Bottle,
    Bowl,
    Jug,
    Rod,
    Tool,
    Ball,
}

/// <summary>An everyday object as a signed distance, about its centre with +Y up. Metres.</summary>
/// <param name="Distance">Negative inside.</param>
/// <param name="Half">Half the size of a box that holds it.</param>
/// <param name="Thinnest">Its thinnest wall or limb, which the mesh must resolve.</param>
internal sealed record GeneratedObject(Func<Vector3, float> Distance, Vector3 Half, float Thinnest)
{
    private static readonly ObjectKind[] UsualKinds =
        [.. Enum.GetValues<ObjectKind>(), ObjectKind.Box, ObjectKind.Box, ObjectKind.Can];

    /// <summary>The numbers run through the kinds in turn, with more of those that are handled most.</summary>
    public static GeneratedObject Create(int number, Random random) =>
        Create(UsualKinds[number % UsualKinds.Length], random);

    public static GeneratedObject Create(ObjectKind kind, Random random) => kind switch
    {
        ObjectKind.Box => Box(random),
        ObjectKind.Can => Can(random),
        ObjectKind.Bottle => Bottle(random),
        ObjectKind.Bowl =>
            Vessel(random, random.Range(0.05f, 0.11f), random.Range(0.012f, 0.04f), random.Range(0.4f, 0.7f)),
        ObjectKind.Jug => Jug(random),
        ObjectKind.Rod => Rod(random),
        ObjectKind.Tool => Tool(random),
        ObjectKind.Ball => Ball(random),
        _ => throw new ArgumentOutOfRangeException(nameof(kind)),
    };

    /// <summary>The outward unit normal of the nearest surface.</summary>
    public Vector3 Normal(Vector3 point)
    {
        // Central differences on the corners of a tetrahedron: four samples, not six.
        const float Step = 3e-4f;
        Vector3 a = new(1, -1, -1), b = new(-1, -1, 1), c = new(-1, 1, -1), d = Vector3.One;
        Vector3 slope = a * Distance(point + Step * a) + b * Distance(point + Step * b)
            + c * Distance(point + Step * c) + d * Distance(point + Step * d);
        return slope.LengthSquared() > 1e-16f ? Vector3.Normalize(slope) : Vector3.UnitY;
    }

    /// <summary>A random point of the surface, with a bias to the parts that stand out.</summary>
    public Vector3 SurfacePoint(Random random)
    {
        Vector3 point = Half * new Vector3(random.Range(-1, 1), random.Range(-1, 1), random.Range(-1, 1));
        for (int i = 0; i < 4; i++)
        {
            point -= Distance(point) * Normal(point);
        }

        return point;
    }

    /// <summary>A closed mesh, wound outward.</summary>
    public TriangleMesh ToMesh() => ToMesh(Math.Clamp(Thinnest / 1.8f, 0.002f, 0.005f));

    /// <summary>By marching cubes of this size, in metres.</summary>
    public TriangleMesh ToMesh(float cell)
    {
        Vector3 extent = Half + new Vector3(2.3f * cell);
        Vector3 nodes = 2 * extent / cell + Vector3.One;
        (int nx, int ny, int nz) = ((int)nodes.X, (int)nodes.Y, (int)nodes.Z);
        float[] values = new float[nx * ny * nz];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Distance(cell * new Vector3(i % nx, i / nx % ny, i / (nx * ny)) - extent);
        }

        return MarchingCubes.Extract(values, nx, ny, nz, -extent, cell);
    }

    private static GeneratedObject Box(Random random)
    {
        Vector3 half = new(random.Range(0.02f, 0.1f), random.Range(0.02f, 0.14f), random.Range(0.008f, 0.048f));
        half *= random.Chance(0.4f) ? new Vector3(0.55f, 0.5f, 1) : Vector3.One;
        float least = MathF.Min(half.Z, MathF.Min(half.X, half.Y));
        float rim = random.Range(0.002f, 0.006f), corner = random.Chance(0.3f) ? random.Range(rim, least) : rim;
        return new(
            p => Extrude(Rectangle(new(p.X, p.Z), new(half.X, half.Z), corner), p.Y, half.Y, rim), half, least);
    }

    private static GeneratedObject Can(Random random)
    {
        float radius = random.Range(0.02f, 0.054f), height = random.Range(0.013f, 0.08f);
        float rim = random.Range(0.002f, 0.005f);
        return new(p => Extrude(Radial(p) - radius, p.Y, height, rim), new(radius, height, radius), 0.007f);
    }

    private static GeneratedObject Bottle(Random random)
    {
        float depth = random.Range(0.022f, 0.04f), width = depth * MathF.Max(1, random.Range(0.5f, 1.7f));
        float height = random.Range(0.07f, 0.125f), neck = random.Range(0.011f, 0.018f);
        float body = height * random.Range(0.65f, 0.85f), shoulder = depth * random.Range(0.3f, 0.6f);
        return new(
            p => Blend(
                Extrude(Rectangle(new(p.X, p.Z), new(width, depth), depth), p.Y + height - body, body, shoulder),
                Extrude(Radial(p) - neck, p.Y - height / 2, height / 2, 0.003f),
                0.012f),
            new(width + 0.003f, height, depth + 0.003f),
            0.007f);
    }

    // Open at the top. The foot's radius is a share of the rim's.
    private static GeneratedObject Vessel(Random random, float radius, float height, float footShare)
    {
        float wall = random.Range(0.0024f, 0.004f), foot = radius * footShare;
        Vector3[] profile =
        [
            new(0, -height, 0), new(foot, -height, 0),
            new(float.Lerp(foot, radius, random.Range(0.5f, 0.85f)), -0.1f * height, 0), new(radius, height, 0),
        ];
        return new(
            p => Tube(new(Radial(p), p.Y, 0), profile, wall),
            new Vector3(radius, height, radius) + new Vector3(wall),
            2 * wall);
    }

    // From a mug to a pitcher.
    private static GeneratedObject Jug(Random random)
    {
        float size = random.NextSingle(), radius = float.Lerp(0.036f, 0.07f, size);
        float height = float.Lerp(0.045f, 0.12f, size), grip = random.Range(0.005f, 0.007f + 0.006f * size);
        float outer = radius + grip + random.Range(0.028f, 0.045f), span = MathF.Min(0.75f * height, 0.065f);
        GeneratedObject body = Vessel(random, radius, height, random.Range(0.85f, 1));
        Vector3[] handle =
        [
            new(radius, span, 0), new(outer - 0.012f, span, 0), new(outer, 0.6f * span, 0),
            new(outer - 0.004f, -0.5f * span, 0), new(0.95f * radius, -span, 0),
        ];
        Vector3 centre = new((outer + grip - body.Half.X) / 2, 0, 0);

        // From a round handle to a strap.
        float strap = MathF.Max(0, random.Range(-0.004f, 0.011f));
        float Handle(Vector3 p) => Tube(p with { Z = MathF.Max(0, MathF.Abs(p.Z) - strap) }, handle, grip);
        return new(p => MathF.Min(body.Distance(p + centre), Handle(p + centre)), body.Half + centre, body.Thinnest);
    }

    // A pen or a stick, or with a head, a hammer or a drill.
    private static GeneratedObject Rod(Random random)
    {
        float radius = random.Range(0.004f, 0.02f), length = random.Range(0.06f, 0.14f);
        float head = radius * random.Range(1, 1.5f), across = random.Chance(0.4f) ? random.Range(0.02f, 0.07f) : 0;
        Capsule top = new(new(-across, length - head, 0), new(across, length - head, 0), head);
        return new(
            p => MathF.Min(Extrude(Radial(p) - radius, p.Y, length, 0.003f), top.Distance(p)),
            new(across + head, length, head),
            radius);
    }

    // Flat, with two crossed limbs: pliers, a clamp, or with rings, scissors.
    private static GeneratedObject Tool(Random random)
    {
        float length = random.Range(0.06f, 0.1f), spread = random.Range(0.008f, 0.05f);
        float limb = random.Range(0.005f, 0.012f);
        float depth = random.Range(0.003f, 0.016f), ring = random.Chance(0.5f) ? random.Range(0.014f, 0.022f) : 0;
        Vector3 end = new(spread + ring, ring - length, 0);
        Vector3[] line =
            [new(random.Range(0, 0.4f) * spread, length, 0), new(0, 0.2f * length, 0), end + ring * Vector3.UnitY];
        float Outline(Vector3 flat) =>
            MathF.Min(Tube(flat, line, limb), MathF.Abs(Vector3.Distance(flat, end) - ring) - 0.0045f);
        return new(
            p => Extrude(Outline(new(MathF.Abs(p.X), p.Y, 0)), p.Z, depth, 0.0025f),
            new(spread + 2 * ring + limb, length + limb, depth),
            0.005f);
    }

    // Round or drawn out, like fruit.
    private static GeneratedObject Ball(Random random)
    {
        float radius = random.Range(0.014f, 0.048f), length = MathF.Max(0, random.Range(-0.03f, 0.04f));
        Capsule shape = new(-length * Vector3.UnitY, length * Vector3.UnitY, radius);
        return new(p => shape.Distance(p), new(radius, radius + length, radius), radius / 4);
    }
}
