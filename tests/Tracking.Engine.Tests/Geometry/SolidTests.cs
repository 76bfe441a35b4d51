using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Tests.Geometry;

[Trait("Code", "Vector")]
public class SolidTests
{
    private static readonly Vector3 Half = new(0.031f, 0.02f, 0.0145f);

    [Theory]
    [InlineData(0.031f, 0.02f, 0.0145f)]
    [InlineData(0.05f, 0.04f, 0.0004f)]
    [InlineData(0.05f, 0.0015f, 0.0015f)]
    [InlineData(1f, 0.5f, 0.02f)]
    public void TheFieldMatchesABoxNearItsSurface(float x, float y, float z)
    {
        Vector3 half = new(x, y, z), centre = new(0.3f, -0.1f, 0.2f);
        RigidPose pose = new(centre, Rotations.Exp(new Vector3(0.3f, 0.5f, -0.2f)));
        TriangleMesh box = TestMeshes.Box(half);
        Solid solid = new(box with { Vertices = [.. box.Vertices.Select(pose.Apply)] });
        Random random = new(1);
        foreach (SurfacePoint sample in box.Sample(3000, seed: 2))
        {
            Vector3 point = sample.Position + random.InCube(0.003f);
            float expected = TestMeshes.BoxDistance(half, point);
            Assert.Equal(expected, solid.ExactDistance(pose.Apply(point), out _), 1e-5f);
            Assert.Equal(expected, solid.Distance(pose.Apply(point), out Vector3 gradient), 4e-4f);
            Assert.Equal(1, gradient.Length(), 1e-4f);

            // A step against the gradient, by the distance, lands on the surface.
            Assert.Equal(0, TestMeshes.BoxDistance(half, pose.ToLocal(pose.Apply(point) - expected * gradient)), 8e-4f);
        }
    }

    [Fact]
    public void TheFieldIsSaneAtAnyRange()
    {
        Solid solid = new(TestMeshes.Box(Half));
        Random random = new(1);
        for (float range = 0.01f; range < 1e5f; range *= 1.01f)
        {
            Vector3 point = random.InCube(range);
            float expected = TestMeshes.BoxDistance(Half, point);
            Assert.Equal(expected, solid.Distance(point, out Vector3 gradient), 4e-4f + 0.15f * MathF.Abs(expected));
            Assert.True(expected < 0 || Vector3.Dot(gradient, point) > 0);
        }

        Assert.Equal(float.NaN, solid.Distance(Vector3.NaN, out _));
    }

    [Fact]
    public void AnswersDependOnNeitherOrderNorThreads()
    {
        Random random = new(1);
        Vector3[] points = [.. Enumerable.Range(0, 3000).Select(_ => new Vector3(0.03f, 0, 0) + random.InCube(0.015f))];
        Solid first = new(TestMeshes.Torus()), second = new(TestMeshes.Torus());
        var shuffled = new (float, Vector3)[points.Length];
        Parallel.For(1, points.Length + 1, i => shuffled[^i] = (second.Distance(points[^i], out Vector3 g), g));
        Assert.Equal(points.Select(p => (first.Distance(p, out Vector3 g), g)), shuffled);
        Assert.Equal(first.Samples, second.Samples);
    }

    [Theory]
    [InlineData("inside out")]
    [InlineData("mixed winding")]
    [InlineData("doubled")]
    [InlineData("collapsed triangles")]
    [InlineData("cracked")]
    [InlineData("inner wall")]
    [InlineData("inner shell")]
    public void AFlawedBoxMeasuresLikeASoundOne(string flaw)
    {
        Triangle[] box = [.. TestMeshes.Box(Half).Triangles()];
        Vector3 shift = new(Half.X / 2, 0, 0);
        Solid solid = new(TestMeshes.Soup(flaw switch
        {
            "inside out" => box.Select(t => t.Flipped()),
            "mixed winding" => box.Select((t, i) => i % 2 == 0 ? t.Flipped() : t),
            "doubled" => [.. box.Select(t => t.Flipped()), .. box, .. box[..5]],
            "collapsed triangles" => box.SelectMany(t => new[] { t with { C = t.B }, t, new(t.A, t.A, t.A) }),
            "cracked" => box.Select(t => new Triangle(Crack(t.A, t), Crack(t.B, t), Crack(t.C, t)))
                .Select((t, i) => i % 3 == 0 ? t.Flipped() : t),
            "inner wall" => [.. TestMeshes.Box(Half - shift, shift).Triangles(),
                .. TestMeshes.Box(Half - shift, -shift).Triangles()],
            _ => [.. box, .. TestMeshes.Box(Half / 2).Triangles()],
        }));

        Random random = new(1);
        for (int i = 0; i < 500; i++)
        {
            Vector3 point = random.InCube(1.2f) * Half;
            Assert.Equal(TestMeshes.BoxDistance(Half, point), solid.ExactDistance(point, out _), 2e-5f);
        }

        Assert.All(solid.Samples, s => Assert.True(Vector3.Dot(s.Normal, s.Position) > 0));

        static Vector3 Crack(Vector3 corner, Triangle of) => Vector3.Lerp(corner, of.Centre, 1e-5f);
    }

    [Fact]
    public void ABoxWithAHoleStillHasAnInside()
    {
        Solid solid = new(TestMeshes.Soup(TestMeshes.Box(Half).Triangles().Skip(1).Select(t => t.Flipped())));
        Assert.Equal(-0.0045f, solid.Distance(new Vector3(0, 0, 0.01f), out _), 1e-4f);
        Assert.Equal(0.0055f, solid.Distance(new Vector3(0, 0, 0.02f), out _), 1e-4f);
    }

    [Fact]
    public void ABowlWhoseWallsAreNotJoinedIsHollow()
    {
        IEnumerable<Triangle> Dome(float radius) =>
            TestMeshes.Of(p => p.Length() - radius, 0.05f, 21).Triangles().Where(t => t.Centre.Z < 0);

        Solid bowl = new(TestMeshes.Soup([.. Dome(0.042f), .. Dome(0.038f)]));
        Assert.Equal(0.008f, bowl.Distance(new Vector3(0, 0, -0.03f), out _), 5e-4f);
        Assert.Equal(-0.001f, bowl.Distance(new Vector3(0, 0, -0.039f), out Vector3 gradient), 5e-4f);
        Assert.True(gradient.Z > 0.9f);
    }

    [Fact]
    public void AWallWhoseFacesCrossOverIsInsideOnBothSidesOfTheCrossing()
    {
        TriangleMesh box = TestMeshes.Box(Half);
        Solid wall = new(box with { Vertices = [.. box.Vertices.Select(v => v.X < 0 ? v : v with { Z = -v.Z / 2 })] });
        Assert.True(wall.ExactDistance(new Vector3(-0.025f, 0, 0), out _) < 0);
        Assert.True(wall.ExactDistance(new Vector3(0.028f, 0, 0), out _) < 0);
    }

    [Fact]
    public void ASheetHasNoInside()
    {
        Solid flat = new(TestMeshes.Soup(TestMeshes.Box(Half).Triangles().TakeLast(2)));
        Solid curved = new(TestMeshes.Soup(TestMeshes.Torus().Triangles().Where(t => t.Centre.Z > 0.002f)));
        Random random = new(1);
        for (int i = 0; i < 500; i++)
        {
            Vector3 offset = random.InCube(0.004f);
            Assert.Equal(MathF.Abs(offset.Z), flat.Distance(offset + Half * Vector3.UnitZ, out _), 1e-4f);
            Assert.True(curved.ExactDistance(offset + new Vector3(0.03f, 0, 0.01f), out _) >= 0);
        }
    }

    [Fact]
    public void AMeshWithNoAreaIsRefused() =>
        Assert.Throws<ArgumentException>(() => new Solid(TestMeshes.Box(Vector3.UnitX)));

    [Fact]
    public void EveryPrefixOfTheSamplesIsAnEvenCover()
    {
        TriangleMesh torus = TestMeshes.Torus();
        SurfacePoint[] samples = new Solid(torus).Samples;
        Assert.Equal(0.0025f, MathF.Sqrt(torus.Area() / samples.Length), 2e-4f);
        foreach (int count in new[] { 100, 256, 700, samples.Length })
        {
            Vector3[] prefix = [.. samples[..count].Select(s => s.Position)];
            float spacing = MathF.Sqrt(torus.Area() / count);
            Assert.All(
                torus.Vertices, v => Assert.InRange(prefix.Min(p => Vector3.Distance(p, v)) / spacing, 0, 1.25f));
            Assert.All(prefix,
                v => Assert.InRange(prefix.Where(p => p != v).Min(p => Vector3.Distance(p, v)) / spacing, 0.5f, 2));
        }
    }

    [Fact]
    public void ATableHasCappedSamplesOnBothFaces()
    {
        SurfacePoint[] samples = new Solid(TestMeshes.Box(new Vector3(1, 0.5f, 0.001f))).Samples;
        Assert.InRange(samples.Length, 0.9 * EvenSamples.MaxCount, EvenSamples.MaxCount);
        Assert.Equal(0.5, samples.Count(s => s.Normal.Z > 0) / (double)samples.Length, 0.02);
    }

    [Fact]
    public void APointTreeAgreesWithBruteForce()
    {
        Random random = new(1);
        Vector3[] points = [.. Enumerable.Range(0, 5003).Select(_ => random.InCube(0.05f))];
        bool Counts(int i) => points[i].X > 0 && i % 3 > 0;
        PointTree tree = new(points, Counts);
        List<Vector3> found = [];
        for (float radius = 0.002f; radius < 0.3f; radius *= 1.2f)
        {
            Vector3 centre = random.InCube(0.03f);
            Capsule[] capsules = [new(centre, centre, radius), new(random.InCube(0.05f), random.InCube(0.05f), 0.01f)];
            tree.Within(capsules, found);
            Assert.Equal(
                points.Where((point, i) => Counts(i) && capsules.Any(capsule => capsule.Distance(point) <= 0))
                    .OrderBy(point => (point.X, point.Y)),
                found.OrderBy(point => (point.X, point.Y)));
        }
    }

    [Fact]
    public void SharpPointsLineEveryEdgeAndLeaveTheFacesBare()
    {
        TriangleMesh box = TestMeshes.Box(Half);
        List<Vector3> sharp = [];
        new Solid(box).Sharp.Within([new Capsule(default, default, 1)], sharp);

        Assert.All(sharp, point => Assert.InRange(Middle(Half - Vector3.Abs(point)), -1e-6, 0.004));
        Random random = new(1);
        foreach (Vector3 corner in box.Vertices)
        {
            Assert.InRange(sharp.Min(point => Vector3.Distance(point, corner)), 0, 1e-6);
            for (int axis = 0; axis < 3; axis++)
            {
                Vector3 onEdge = corner.WithElement(axis, random.NextSingle() * corner[axis]);
                Assert.InRange(sharp.Min(point => Vector3.Distance(point, onEdge)), 0, 0.00061);
            }
        }

        static float Middle(Vector3 values) => new[] { values.X, values.Y, values.Z }.Order().ElementAt(1);
    }

    [Theory]
    [InlineData(0.031f, 0.02f, 0.0145f)]
    [InlineData(0.05f, 0.04f, 0.0004f)]
    [InlineData(0.05f, 0.001f, 0.001f)]
    public void NoPointWithinALimitIsRuledOut(float x, float y, float z)
    {
        Vector3 half = new(x, y, z);
        Quaternion turn = Rotations.Exp(new Vector3(0.3f, 0.5f, -0.2f));
        TriangleMesh box = TestMeshes.Box(half);
        Solid solid = new(box with { Vertices = [.. box.Vertices.Select(vertex => Vector3.Transform(vertex, turn))] });
        Random random = new(1);
        foreach (SurfacePoint sample in box.Sample(3000, seed: 2))
        {
            Vector3 local = sample.Position + random.InCube(0.012f), point = Vector3.Transform(local, turn);
            float limit = MathF.Max(TestMeshes.BoxDistance(half, local), solid.Distance(point, out _)) + 0.0002f;
            Assert.True(solid.MayBeWithin(point, limit));
            Assert.True(solid.IsWithin(point, limit, out _, out _));
        }
    }
}
