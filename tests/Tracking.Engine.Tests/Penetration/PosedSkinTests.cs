using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Penetration;
using Tracking.Engine.Tests.Geometry;
using Tracking.Engine.Tests.Hands;

namespace Tracking.Engine.Tests.Penetration;

[Trait("Code", "Vector")]
public class PosedSkinTests
{
    [Fact]
    public void EachHullJustHoldsItsVertices()
    {
        PosedSkin skin = new(TestHands.Halo);
        foreach (Vector3[] keypoints in TestHands.Drawn(5))
        {
            skin.PoseExactly(keypoints);
            Assert.All(skin.Hulls.All.ToArray().Index(), hull =>
                Assert.Equal(0, skin.VerticesOf(hull.Index).Max(i => hull.Item.Distance(skin.Vertices[i])), 1e-6));
        }

        Assert.Equal(
            Enumerable.Range(0, skin.Vertices.Length),
            Enumerable.Range(0, SkinHulls.Count).SelectMany(skin.VerticesOf).Order());
    }

    [Fact]
    public void GapsAgreeWithTheTrianglesAndTheWindingNumber()
    {
        const float Margin = 0.001f;
        PosedSkin skin = new(TestHands.Halo);
        Random random = new(1);
        List<float> errors = [];
        foreach (Vector3[] keypoints in TestHands.Drawn(6))
        {
            skin.PoseExactly(keypoints);
            TriangleMesh mesh = new(skin.Vertices, TestHands.Halo.Template.Indices);
            Bvh exact = new(mesh);
            foreach (SurfacePoint sample in mesh.Sample(1000, seed: 1))
            {
                Vector3 point = sample.Position + random.InCube(0.004f);
                exact.Nearest(point, 1, out NearestPoint nearest);
                bool inside = exact.Winding(point) > 0.5f;
                float gap = skin.IsWithin(point, Margin, out SkinPoint found) ? found.Gap : Margin;

                // A point outside must never pass for a deep one, since that would push the hand for nothing.
                Assert.True(inside || gap > -0.001f, $"{gap} m at {nearest.Distance} m outside");
                errors.Add(MathF.Abs(gap - MathF.Min(inside ? -nearest.Distance : nearest.Distance, Margin)));
            }
        }

        // The rest lie where the skin is buried in itself, and has two surfaces to be near.
        Assert.InRange(errors.Count(error => error < 1e-4f) / (double)errors.Count, 0.97, 1);
    }

    [Fact]
    public void ASkinThatIsDrawnOutIntoSpikesIsStillSearchedExactly()
    {
        const int ThumbMetacarpal = 1;
        PosedSkin skin = new(TestHands.Halo);
        skin.PoseExactly(TestHands.Posed(HandPose.Relaxed));
        int[] own = skin.VerticesOf(ThumbMetacarpal);
        Vector3[] points = [.. own.Select(i => skin.Vertices[i] + 0.3f * skin.Inward(i, skin.Vertices[i]))];
        foreach (int i in own.Where(i => i % 3 == 0))
        {
            skin.Vertices[i] += 0.7f * skin.Inward(i, skin.Vertices[i]);
        }

        skin.NoteMoved(distorted: 1 << ThumbMetacarpal);

        Bvh exact = new(new TriangleMesh(skin.Vertices, TestHands.Halo.Template.Indices));
        Assert.All(points, point =>
        {
            exact.Nearest(point, 1, out NearestPoint nearest);
            Assert.Equal(nearest.Distance, MathF.Abs(skin.NearestFrom(own[0], point).Gap), 1e-6);
        });
    }

    [Fact]
    public void NearFingersAreThoseThatEveryPairGives()
    {
        const float Margin = 0.004f;
        foreach (Vector3[] keypoints in TestHands.Drawn(30))
        {
            Capsule Of(int segment) => FingerProxies.Of(segment, keypoints, 1);
            Assert.Equal(
                FingerProxies.Pairs.ToArray()
                    .Where(pair => Capsule.Overlap(Of(pair.A), Of(pair.B), out _, out _) > -Margin),
                FingerProxies.Near(keypoints, 1, Margin, new FingerPair[FingerProxies.PairCount]).ToArray()
                    .Select(pair => (pair.A, pair.B)));
        }
    }
}
