using System.IO.Compression;
using Google.Protobuf;
using Google.Protobuf.Collections;

namespace Tracking.Contracts;

/// <summary>Writes and reads <see cref="V1.Mesh.PackedVertices"/>, whose comment gives the format.</summary>
internal sealed class VertexCodec
{
    private const double StepsPerMetre = 10_000;
    private const int MaxVarintBytes = 10;

    // Residuals hold no repeats to look for.
    private static readonly ZLibCompressionOptions HuffmanOnly =
        new() { CompressionLevel = 1, CompressionStrategy = ZLibCompressionStrategy.HuffmanOnly };

    // The three earlier vertices whose a + b - c predicts each.
    private readonly (int A, int B, int C)[] _predictors;

    public VertexCodec(IReadOnlyList<int> faces)
    {
        if (faces.Count == 0 || faces.Count % 3 != 0 || faces.Any(vertex => (uint)vertex >= faces.Count))
        {
            throw new InvalidDataException("a skin's faces are not triangles over its vertices");
        }

        (int From, int To, int Third)[] edges =
        [
            .. from corner in Enumerable.Range(0, faces.Count)
               let first = corner - corner % 3
               select (faces[corner], faces[first + (corner + 1) % 3], faces[first + (corner + 2) % 3]),
        ];
        Dictionary<(int, int), int> thirds = [];
        Array.ForEach(edges, edge => thirds.TryAdd((edge.From, edge.To), edge.Third));

        // The edges are gone through backwards, so that the first that serves is the one that stays.
        _predictors = [.. Enumerable.Range(-1, faces.Max() + 1).Select(before => (before, before, before))];
        foreach ((int a, int b, int vertex) in Enumerable.Reverse(edges))
        {
            if (a < vertex && b < vertex && thirds.GetValueOrDefault((b, a), vertex) is var c && c < vertex)
            {
                _predictors[vertex] = (a, b, c);
            }
        }
    }

    /// <param name="vertices">Metres: x, y and z of each vertex that the faces name.</param>
    public ByteString Pack(ReadOnlySpan<float> vertices)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(vertices.Length, 3 * _predictors.Length);
        using MemoryStream packed = new(vertices.Length);
        using (DeflateStream deflated = new(packed, HuffmanOnly, leaveOpen: true))
        {
            using CodedOutputStream output = new(deflated, leaveOpen: true);
            long[] steps = new long[vertices.Length];
            for (int i = 0; i < steps.Length; i++)
            {
                steps[i] = (long)Math.Round(vertices[i] * StepsPerMetre);
                output.WriteSInt64(steps[i] - Predict(steps, i));
            }

            output.Flush();
        }

        return UnsafeByteOperations.UnsafeWrap(packed.GetBuffer().AsMemory(0, (int)packed.Length));
    }

    /// <exception cref="InvalidDataException">The bytes are damaged, or are of other faces.</exception>
    public void Unpack(ByteString packed, RepeatedField<float> vertices)
    {
        long[] steps = new long[3 * _predictors.Length];
        using DeflateStream inflated = new(new MemoryStream(packed.ToByteArray()), CompressionMode.Decompress);
        using CodedInputStream input = CodedInputStream.CreateWithLimits(inflated, MaxVarintBytes * steps.Length, 1);
        vertices.Capacity = Math.Max(vertices.Capacity, steps.Length);
        try
        {
            for (int i = 0; i < steps.Length; i++)
            {
                steps[i] = input.ReadSInt64() + Predict(steps, i);
                vertices.Add((float)(steps[i] / StepsPerMetre));
            }
        }
        catch (InvalidProtocolBufferException error)
        {
            throw new InvalidDataException("a packed skin has fewer vertices than its faces name", error);
        }

        if (!input.IsAtEnd)
        {
            throw new InvalidDataException("a packed skin has more vertices than its faces name");
        }
    }

    private long Predict(long[] steps, int coordinate)
    {
        (int vertex, int axis) = Math.DivRem(coordinate, 3);
        (int a, int b, int c) = _predictors[vertex];
        return vertex == 0 ? 0 : steps[3 * a + axis] + steps[3 * b + axis] - steps[3 * c + axis];
    }
}
