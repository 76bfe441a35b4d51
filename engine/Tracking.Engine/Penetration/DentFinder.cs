using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Geometry;
using Tracking.Engine.Objects;
using static Tracking.Engine.Penetration.ContactFinder;

namespace Tracking.Engine.Penetration;

/// <summary>A place where an edge or a thin part of an object is inside the skin, between its vertices.</summary>
/// <param name="Triangle">The skin's nearest.</param>
/// <param name="Push">From there to the object's point.</param>
internal readonly record struct Dent(int Triangle, Vector3 Push);

/// <summary>
/// Measures a skin while it is flattened. Its vertices only move inwards then, so only what the
/// <see cref="ContactFinder"/> found in or next to the skin is measured again.
/// </summary>
internal sealed class DentFinder(PosedSkin skin, ContactFinder contacts)
{
    // Metres by which the tangent planes at its ends may let an edge of the skin pass under a flat or a round surface.
    private const float MaxSag = 0.0002f;

    // Metres. Flattening can slide the skin over a point of an object that is this near to it.
    private const float CloseGap = 0.001f;

    // For each vertex, whether a sharp sample is at one of its triangles.
    private readonly bool[] _bySharp = new bool[skin.Vertices.Length];

    // The triangles under which a bump's top has been looked for.
    private readonly HashSet<int> _climbed = [];
    private readonly float[] _gaps = new float[skin.Vertices.Length];
    private readonly Vector3[] _outwards = new Vector3[skin.Vertices.Length];

    public List<Dent> Dents { get; } = [];

    /// <summary>Metres, in any of the solids.</summary>
    public float Depth { get; private set; }

    /// <summary>Takes over what the contact finder has just measured.</summary>
    public void Begin(IReadOnlyList<PlacedSolid> solids)
    {
        Array.Clear(_bySharp);
        foreach (CloseSample sample in contacts.CloseSamples)
        {
            foreach (int corner in skin.CornersOf(sample.Triangle))
            {
                _bySharp[corner] = true;
            }
        }

        MeasureAll(solids);
    }

    /// <summary>Measures again, after vertices have moved.</summary>
    public void Update(IReadOnlyList<PlacedSolid> solids)
    {
        foreach (ref CloseSample sample in CollectionsMarshal.AsSpan(contacts.CloseSamples))
        {
            if (sample.Gap < CloseGap)
            {
                skin.IsWithin(sample.Point, 0, MaxDepth, out float gap, out Vector3 onSkin, out int triangle);
                sample = sample with { Gap = gap, OnSkin = onSkin, Triangle = triangle };
            }
        }

        MeasureAll(solids);
    }

    private void MeasureAll(IReadOnlyList<PlacedSolid> solids)
    {
        Dents.Clear();
        _climbed.Clear();
        Depth = 0;
        foreach (CloseSample sample in contacts.CloseSamples)
        {
            Record(sample.Gap, sample.Triangle, sample.Point - sample.OnSkin);
        }

        MeasureVertices(solids);

        // A bump can rise further between samples. That matters only once the samples themselves are nearly out.
        foreach (CloseSample sample in Depth < CloseGap ? CollectionsMarshal.AsSpan(contacts.CloseSamples) : [])
        {
            if (sample.Gap < CloseGap / 2 && _climbed.Add(sample.Triangle))
            {
                MeasureTop(skin.CornersOf(sample.Triangle)[0], sample.OnSkin, solids[sample.Solid]);
            }
        }
    }

    private void MeasureVertices(IReadOnlyList<PlacedSolid> solids)
    {
        Span<NearVertex> all = CollectionsMarshal.AsSpan(contacts.NearVertices);
        for (int start = 0, end = 0; start < all.Length; start = end)
        {
            PlacedSolid solid = solids[all[start].Solid];
            _gaps.AsSpan().Fill(VertexSpacing);
            for (; end < all.Length && all[end].Solid == all[start].Solid; end++)
            {
                ref NearVertex near = ref all[end];
                if (skin.Vertices[near.Vertex] is var point && point != near.Point)
                {
                    float gap = solid.Distance(point, out Vector3 outward);
                    near = new NearVertex(near.Vertex, near.Solid, point, gap, outward);
                }

                (_gaps[near.Vertex], _outwards[near.Vertex]) = (near.Gap, near.Outward);
                Depth = float.MaxNative(Depth, -near.Gap);
            }

            // A corner can come up through the middle of a triangle.
            foreach (Vector3 corner in solid.Solid.Outline)
            {
                Measure(solid.FromMesh(corner), ContactDistance);
            }

            FindRidges(all[start..end], solid);
        }
    }

    /// <summary>
    /// Finds the ridges and rims that cross an edge of the skin between samples. A skin that is flattened wraps round
    /// those, so it is apt to cut through them.
    /// </summary>
    private void FindRidges(ReadOnlySpan<NearVertex> vertices, in PlacedSolid solid)
    {
        foreach (ref readonly NearVertex near in vertices)
        {
            foreach (int next in near.Gap > -FieldError ? skin.NeighboursOf(near.Vertex) : [])
            {
                // Each edge is met from both ends, and taken from the one that is nearer to the solid.
                if ((_gaps[next] > near.Gap || (_gaps[next] == near.Gap && next > near.Vertex))
                    && MayCross(near, next))
                {
                    MeasureRidge(near.Vertex, next, solid);
                }
            }
        }
    }

    private bool MayCross(in NearVertex near, int next)
    {
        Vector3 edge = skin.Vertices[next] - near.Point;
        float far = _gaps[next], sum = near.Gap + far;
        if (sum > 0 && sum * sum >= edge.LengthSquared())
        {
            return false;
        }

        // A smooth solid lies under the tangent planes at both ends, so the edge is no deeper than where those meet.
        float falling = Vector3.Dot(near.Outward, edge), rising = far < VertexSpacing
            ? Vector3.Dot(_outwards[next], edge)
            : edge.Length();
        return _bySharp[near.Vertex] || _bySharp[next] || (falling < 0 && rising > 0
            && near.Gap + falling * (near.Gap - far + rising) / (rising - falling) < -MaxSag);
    }

    /// <summary>If an edge of the skin passes through an object, measures the object's top there.</summary>
    private void MeasureRidge(int a, int b, in PlacedSolid solid)
    {
        (Vector3 from, Vector3 to) = (solid.ToMesh(skin.Vertices[a]), solid.ToMesh(skin.Vertices[b]));
        Bvh mesh = solid.Solid.Bvh;
        if (!mesh.Raycast(from, to - from, 1, out RayHit entry) || !mesh.Raycast(to, from - to, 1, out RayHit exit))
        {
            return;
        }

        Vector3 middle = Vector3.Lerp(skin.Vertices[a], skin.Vertices[b], (entry.Distance + 1 - exit.Distance) / 2);
        MeasureTop(a, middle, solid);

        // Where the skin is creased, the way to its bone can miss the top.
        if (solid.Distance(middle, out Vector3 outward) is < -MaxSag and var gap
            && skin.IsWithin(middle, FieldError, FieldError, out _, out _, out int triangle))
        {
            Record(gap, triangle, -gap * outward);
        }
    }

    /// <summary>Measures the object's point that is furthest into the flesh under a point beside a vertex.</summary>
    private void MeasureTop(int vertex, Vector3 onSkin, in PlacedSolid solid)
    {
        Vector3 inward = skin.Inward(vertex, onSkin) / 2;
        if (solid.Solid.Bvh.Nearest(solid.ToMesh(onSkin + inward), inward.Length() + FieldError, out NearestPoint top))
        {
            Measure(solid.FromMesh(top.Position), MaxDepth);
        }
    }

    private void Measure(Vector3 point, float search)
    {
        if (skin.IsWithin(point, 0, search, out float gap, out Vector3 onSkin, out int triangle))
        {
            Record(gap, triangle, point - onSkin);
        }
    }

    private void Record(float gap, int triangle, Vector3 push)
    {
        if (gap < -MinGap)
        {
            Depth = float.MaxNative(Depth, -gap);
            Dents.Add(new Dent(triangle, push));
        }
    }
}
