using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Objects;
using static Tracking.Engine.Penetration.ContactFinder;

namespace Tracking.Engine.Penetration;

/// <summary>A place where an object is inside the skin, between its vertices.</summary>
/// <param name="A">A corner of the skin's nearest triangle or edge.</param>
/// <param name="B">Another.</param>
/// <param name="C">The third, or one of those again.</param>
/// <param name="Push">From the skin to the object's point.</param>
internal readonly record struct Dent(int A, int B, int C, Vector3 Push);

/// <summary>
/// Measures a skin while it is flattened. Its vertices only move inwards then, so only what the
/// <see cref="ContactFinder"/> found in or next to the skin is measured again.
/// </summary>
internal sealed class DentFinder(PosedSkin skin, ContactFinder contacts)
{
    // Metres by which an edge of the skin may pass under a surface unnoticed.
    private const float MaxSag = 0.0002f;

    // Each vertex's gap from the solid that is being measured.
    private readonly float[] _gaps = new float[skin.Vertices.Length];

    public List<Dent> Dents { get; } = [];

    /// <summary>Metres, in any of the solids.</summary>
    public float Depth { get; private set; }

    /// <summary>Measures again, after vertices have moved.</summary>
    public void Update(ReadOnlySpan<PlacedSolid> solids)
    {
        foreach (ref CloseSample sample in CollectionsMarshal.AsSpan(contacts.CloseSamples))
        {
            if (sample.OnSkin.Gap < CloseGap)
            {
                sample = sample with { OnSkin = skin.NearestFrom(sample.OnSkin.Vertex, sample.Point) };
            }
        }

        foreach (ref NearVertex near in CollectionsMarshal.AsSpan(contacts.NearVertices))
        {
            if (skin.Vertices[near.Vertex] is var point && point != near.Point)
            {
                float gap = solids[near.Solid].Distance(point, out Vector3 outward);
                bool behind = near.IsBehind && gap >= 0 && Vector3.Dot(outward, near.Outward) > 0
                    && WallFinder.TryCross(solids[near.Solid], point, skin.Inward(near.Vertex, point), out _);
                near = new NearVertex(near.Vertex, near.Solid, point, gap, outward) { IsBehind = behind };
            }
        }

        Begin(solids);
    }

    /// <summary>Takes over what the contact finder has just measured.</summary>
    public void Begin(ReadOnlySpan<PlacedSolid> solids)
    {
        Dents.Clear();
        Depth = 0;
        foreach (ref readonly CloseSample sample in CollectionsMarshal.AsSpan(contacts.CloseSamples))
        {
            (float gap, Vector3 onSkin, int a, int b, int c) = sample.OnSkin;
            Record(gap, new Dent(a, b, c, sample.Point - onSkin));
        }

        ReadOnlySpan<NearVertex> all = CollectionsMarshal.AsSpan(contacts.NearVertices);
        for (int start = 0, end = 0; start < all.Length; start = end)
        {
            _gaps.AsSpan().Fill(VertexRange);
            for (; end < all.Length && all[end].Solid == all[start].Solid; end++)
            {
                _gaps[all[end].Vertex] = all[end].Gap;
                Depth = float.MaxNative(Depth, all[end].IsBehind ? all[end].Gap : -all[end].Gap);
            }

            FindSags(all[start..end], solids[all[start].Solid]);
        }
    }

    /// <summary>
    /// Finds the edges of the skin that pass under the surface between two vertices that are outside it: on a round
    /// solid, which has no sharp points, or where flattening has pushed the two ends different ways.
    /// </summary>
    private void FindSags(ReadOnlySpan<NearVertex> vertices, in PlacedSolid solid)
    {
        foreach (ref readonly NearVertex near in vertices)
        {
            foreach (int next in near.Gap is > -FieldError and < CloseGap ? skin.NeighboursOf(near.Vertex) : [])
            {
                // The solid lies under its tangent plane, so the middle of the edge must do so too.
                Vector3 half = (skin.Vertices[next] - near.Point) / 2;
                if (near.Gap + Vector3.Sum(near.Outward * half) < -MaxSag && _gaps[next] > -FieldError
                    && solid.Distance(near.Point + half, out Vector3 outward) is < -MaxSag and var gap)
                {
                    Record(gap, new Dent(near.Vertex, next, next, -gap * outward));
                }
            }
        }
    }

    private void Record(float gap, in Dent dent)
    {
        if (gap < -MinGap)
        {
            Depth = float.MaxNative(Depth, -gap);
            Dents.Add(dent);
        }
    }
}
