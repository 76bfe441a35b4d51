using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Skins.Templates;

/// <summary>
/// Inside a sharply bent joint, skinning squeezes triangles until they turn over. This finds those places and relaxes
/// them into a valley. Every step is continuous in the vertices, so nothing pops as a finger closes.
/// </summary>
internal sealed class Creases
{
    // Shares of a triangle's area at rest. Relaxing begins below the first, and is full at the second.
    private const float RelaxBelowArea = 0.45f, FullRelaxArea = 0.1f;
    private const float Rate = 0.7f, Spread = 0.6f;
    private const int Passes = 8;

    private readonly (int A, int B, int C, float AtRest)[] _faces;
    private readonly int[][] _neighbours;

    public Creases(SkinTemplate template)
    {
        _neighbours = template.Neighbours;
        Vector4[] points = Array.ConvertAll(template.Vertices, Vector.AsVector4);
        Vector4[] normals = Array.ConvertAll(template.Mesh.VertexNormals(), Vector.AsVector4);
        _faces =
        [
            .. from face in template.Indices.Chunk(3)
               let atRest = Facing(points, normals, face[0], face[1], face[2])
               where atRest > 0 && face.Any(corner => template.Weights[corner].Max() < 1)
               select (face[0], face[1], face[2], atRest),
        ];
    }

    /// <param name="vertices">Posed, and changed in place.</param>
    /// <param name="normals">Where each vertex would face if it were not squeezed.</param>
    /// <param name="girth">The hand's size against the template's.</param>
    /// <param name="depths">Receives, for each vertex, how deep in a crease it is, from 0 to 1.</param>
    public void Relax(Span<Vector4> vertices, ReadOnlySpan<Vector4> normals, float girth, Span<float> depths)
    {
        depths.Clear();
        foreach ((int a, int b, int c, float atRest) in _faces)
        {
            (float facing, float whole) = (Facing(vertices, normals, a, b, c), atRest * girth * girth);
            if (facing < RelaxBelowArea * whole)
            {
                float depth = float.MinNative(1, (RelaxBelowArea - facing / whole) / (RelaxBelowArea - FullRelaxArea));
                foreach (int corner in (ReadOnlySpan<int>)[a, b, c])
                {
                    depths[corner] = float.MaxNative(depths[corner], depth);
                    foreach (int next in _neighbours[corner])
                    {
                        depths[next] = float.MaxNative(depths[next], Spread * depth * depth);
                    }
                }
            }
        }

        (int[] moving, int count) = (ArrayPool<int>.Shared.Rent(depths.Length), 0);
        for (int vertex = 0; vertex < depths.Length; vertex++)
        {
            moving[count] = vertex;
            count += depths[vertex] > 0 ? 1 : 0;
        }

        for (int pass = 0; pass < Passes; pass++)
        {
            foreach (int vertex in moving.AsSpan(0, count))
            {
                Vector4 sum = default;
                foreach (int next in _neighbours[vertex])
                {
                    sum += vertices[next];
                }

                float share = Rate * depths[vertex] * depths[vertex];
                vertices[vertex] = Vector4.Lerp(vertices[vertex], sum * (1f / _neighbours[vertex].Length), share);
            }
        }

        ArrayPool<int>.Shared.Return(moving);
    }

    // Grows with a triangle's area as seen along its corners' normals, and is negative once it has turned over.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Facing(ReadOnlySpan<Vector4> points, ReadOnlySpan<Vector4> normals, int a, int b, int c) =>
        Vector4.Sum(
            Vector3.Cross((points[b] - points[a]).AsVector3(), (points[c] - points[a]).AsVector3()).AsVector4Unsafe()
            * (normals[a] + normals[b] + normals[c]));
}
