using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Tests.Geometry;

[Trait("Code", "Vector")]
public class BvhTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void QueriesAgreeWithBruteForce(bool deformed)
    {
        TriangleMesh mesh = TestMeshes.Torus();
        Bvh bvh = new(mesh);
        if (deformed)
        {
            Vector3[] before = [.. mesh.Vertices];
            Vector3[] bent = [.. before.Select(v => new Vector3(v.Y, v.Z + 10 * v.X * v.X, v.X))];
            bvh.Winding(default);
            bvh.Refit(bent);
            Assert.Equal(before, mesh.Vertices);
            mesh = mesh with { Vertices = bent };
        }

        Assert.Equal(Bounds.Of(mesh.Vertices), bvh.Bounds);
        Random random = new(1);
        for (int i = 0; i < 200; i++)
        {
            Vector3 point = random.InCube(0.045f), direction = Vector3.Normalize(random.InCube(1));
            float least = mesh.Triangles().Min(t => SlowDistance(t, point));
            Assert.True(bvh.Nearest(point, 1, out NearestPoint nearest));
            Assert.Equal(least, nearest.Distance, 1e-6f);
            Assert.Equal(mesh.Triangle(nearest.Triangle).At(nearest.U, nearest.V), nearest.Position);
            Assert.False(bvh.Nearest(point, 0.99f * least, out _));

            float[] crossings =
                [.. mesh.Triangles().Select(t => SlowHit(t, point, direction)).Where(d => d >= 0).Order()];
            Assert.Equal(crossings.Length % 2, bvh.Winding(point), 0.1);
            Assert.Equal(crossings.Length > 0, bvh.Raycast(point, direction, float.PositiveInfinity, out RayHit hit));
            if (crossings.Length > 0)
            {
                Assert.Equal(crossings[0], hit.Distance, 1e-5f);
                Assert.Equal(crossings.Length % 2 == 1, hit.BackFace);
                Assert.Equal(0, Vector3.Distance(
                    point + hit.Distance * direction, mesh.Triangle(hit.Triangle).At(hit.U, hit.V)), 1e-5f);
                Assert.False(bvh.Raycast(point, direction, 0.99f * hit.Distance, out _));
            }
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    [InlineData(9)]
    [InlineData(64)]
    [InlineData(65)]
    [InlineData(513)]
    public void EveryTriangleIsFoundHoweverFullTheLastNodesAre(int count)
    {
        // Large random triangles overlap, so a traversal's stack gets as deep as it can.
        Random random = new(count);
        int[] indices = [.. Enumerable.Range(0, 3 * count)];
        TriangleMesh mesh = new([.. indices.Select(_ => random.InCube(0.05f))], indices);
        Bvh bvh = new(mesh);
        for (int t = 0; t < count; t++)
        {
            Triangle triangle = mesh.Triangle(t);
            Assert.True(bvh.Nearest(triangle.Centre, float.PositiveInfinity, out NearestPoint nearest));
            Assert.Equal(t, nearest.Triangle);
            Assert.True(bvh.Raycast(triangle.Centre + 1e-7f * triangle.Normal, -triangle.Normal, 1, out RayHit hit));
            Assert.Equal(t, hit.Triangle);
        }

        Assert.Equal(mesh.Triangles().Sum(own => own.SolidAngle(default)) / (4 * Math.PI), bvh.Winding(default), 0.1);
    }

    [Fact]
    public void TheNearestPointIsWhereItsCoordinatesSayInALeafThatIsNotFull()
    {
        Random random = new(1);
        TriangleMesh mesh = new([random.InCube(0.01f), random.InCube(0.01f), random.InCube(0.01f)], [0, 1, 2]);
        Bvh bvh = new(mesh);
        for (int i = 0; i < 2000; i++)
        {
            Assert.True(bvh.Nearest(random.InCube(0.1f), 1, out NearestPoint nearest));
            Assert.Equal(mesh.Triangle(0).At(nearest.U, nearest.V), nearest.Position);
        }
    }

    [Fact]
    public void NoRayEscapesThroughAnEdgeOrAVertex()
    {
        TriangleMesh ball = TestMeshes.Of(p => p.Length() - 0.03f, 0.04f, 13);
        Bvh bvh = new(ball);
        Assert.All(ball.Vertices, vertex => Assert.True(bvh.Raycast(default, vertex, 2, out _)));
        Assert.All(ball.Triangles(), t => Assert.True(bvh.Raycast(default, (t.A + t.B) / 2, 2, out _)));
    }

    [Fact]
    public void ACollapsedTriangleIsASegment()
    {
        Bvh bvh = new(TestMeshes.Soup([new(default, Vector3.UnitX, Vector3.UnitX), new(default, default, default)]));
        Assert.True(bvh.Nearest(new Vector3(0.5f, 2, 0), 3, out NearestPoint nearest));
        Assert.Equal(new Vector3(0.5f, 0, 0), nearest.Position);
        Assert.Equal(0, bvh.Winding(Vector3.One));
        Assert.False(bvh.Raycast(Vector3.One, -Vector3.UnitY, 3, out _));
    }

    [Fact]
    public void RefitsAndQueriesAllocateNothing()
    {
        TriangleMesh mesh = TestMeshes.Torus();
        Bvh bvh = new(mesh);
        Allocated();
        Assert.Equal(0, Allocated());

        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            bvh.Refit(mesh.Vertices);
            bvh.Nearest(default, 1, out _);
            bvh.Raycast(default, Vector3.UnitX, 1, out _);
            bvh.Winding(default);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    private static float SlowDistance(Triangle t, Vector3 point)
    {
        float height = Vector3.Dot(point - t.A, t.Normal);
        return Covers(t, point) ? MathF.Abs(height) : MathF.Min(
            new Capsule(t.A, t.B, 0).Distance(point),
            MathF.Min(new Capsule(t.B, t.C, 0).Distance(point), new Capsule(t.C, t.A, 0).Distance(point)));
    }

    private static float SlowHit(Triangle t, Vector3 origin, Vector3 direction)
    {
        float distance = Vector3.Dot(t.A - origin, t.Normal) / Vector3.Dot(direction, t.Normal);
        return Covers(t, origin + distance * direction) ? distance : -1;
    }

    private static bool Covers(Triangle t, Vector3 point)
    {
        return IsLeftOf(t.A, t.B) && IsLeftOf(t.B, t.C) && IsLeftOf(t.C, t.A);

        bool IsLeftOf(Vector3 from, Vector3 to) => Vector3.Dot(Vector3.Cross(to - from, point - from), t.Normal) > 0;
    }
}
