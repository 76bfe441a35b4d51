using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Tracking.Engine.Geometry;
using Tracking.Engine.Objects;

namespace Tracking.Engine.Penetration;

/// <summary>
/// Finds the vertices that have come out behind a thin wall. Those are outside the solid, and may be far from it, so
/// only the way to their bone shows it.
/// </summary>
internal sealed class WallFinder
{
    private bool[] _listed = [];

    /// <summary>Where the way from its bone to each such vertex enters the solid.</summary>
    public List<(int Vertex, Vector3 Entry)> Crossings { get; } = [];

    /// <summary>The share of the way from a vertex to its bone at which it leaves a solid for the last time.</summary>
    public static bool TryCross(in PlacedSolid solid, Vector3 point, Vector3 inward, out float share)
    {
        Vector3 bone = solid.ToMesh(point + inward);
        bool hits = solid.Solid.Bvh.Raycast(bone, solid.ToMesh(point) - bone, 1, out RayHit hit);
        share = 1 - hit.Distance;
        return hits && (!hit.BackFace || solid.Solid.IsSheet);
    }

    /// <summary>Marks those among a solid's near vertices, and adds the rest by following the skin's edges.</summary>
    /// <param name="skin">The skin.</param>
    /// <param name="solid">The solid.</param>
    /// <param name="vertices">It ends with that solid's.</param>
    /// <param name="first">Where those start.</param>
    public void Extend(PosedSkin skin, in PlacedSolid solid, List<NearVertex> vertices, int first)
    {
        Crossings.Clear();
        _listed = _listed.Length == skin.Vertices.Length ? _listed : new bool[skin.Vertices.Length];
        Array.Clear(_listed);
        foreach (ref readonly NearVertex near in CollectionsMarshal.AsSpan(vertices)[first..])
        {
            _listed[near.Vertex] = true;
        }

        for (int i = first; i < vertices.Count; i++)
        {
            NearVertex near = vertices[i];
            Vector3 inward = skin.Inward(near.Vertex, near.Point);

            // Behind a wall, the way out leads away from the bone, and the bone is further off than the wall.
            if (near.Gap >= 0 && near.Gap + Vector3.Dot(near.Outward, inward) < 0
                && TryCross(solid, near.Point, inward, out float share))
            {
                vertices[i] = near = near with { IsBehind = true };
                Crossings.Add((near.Vertex, near.Point + share * inward));
            }

            foreach (int next in skin.NeighboursOf(near.Vertex))
            {
                if (!_listed[next] && (near.IsBehind || MayCross(near, skin.Vertices[next] - near.Point)))
                {
                    _listed[next] = true;
                    float gap = solid.Distance(skin.Vertices[next], out Vector3 outward);
                    vertices.Add(new NearVertex(next, near.Solid, skin.Vertices[next], gap, outward));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool MayCross(in NearVertex near, Vector3 edge) => near.Gap + Vector3.Dot(near.Outward, edge) < 0;
}
