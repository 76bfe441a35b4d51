using System.Numerics;
using Tracking.Geometry;
using Tracking.Hands.Canonical;
using Tracking.Hands.Parts;
using Tracking.Hands.Skin;

namespace Tracking.Hands.Halo;

/// <summary>
/// The space that HALO gives one posed hand. Occupancy is told as a distance in metres, negative inside: the logit
/// times the softness. It is a true distance only within a few millimetres of the skin.
/// </summary>
internal sealed class HaloVolume(CanonicalHand hand, PartReach reach, PartKernel[] parts, float[][] biases)
{
    public const float Far = -HaloNetwork.Empty * HaloNetwork.Softness;

    private const float Voxel = 0.001f;

    /// <summary>Asks, for each point, only the parts that reach it.</summary>
    public float[] Distances(Vector3[] points)
    {
        var distances = new float[points.Length];
        Array.Fill(distances, Far);
        var near = new int[points.Length];
        for (int part = 0; part < parts.Length; part++)
        {
            int count = 0;
            for (int i = 0; i < points.Length; i++)
            {
                near[count] = i;
                count += reach.Holds(part, hand.Frames[part].ToLocal(points[i])) ? 1 : 0;
            }

            Unite(part, points, near.AsSpan(0, count), distances);
        }

        return distances;
    }

    /// <summary>Lowers the distances of the chosen points to one part's, wherever that is less.</summary>
    public void Unite(int part, ReadOnlySpan<Vector3> points, ReadOnlySpan<int> chosen, Span<float> distances)
    {
        const int Batch = 256;
        Span<Vector3> local = stackalloc Vector3[Batch];
        Span<float> outputs = stackalloc float[Batch];
        for (int start = 0; start < chosen.Length; start += Batch)
        {
            ReadOnlySpan<int> batch = chosen[start..Math.Min(start + Batch, chosen.Length)];
            for (int i = 0; i < batch.Length; i++)
            {
                local[i] = PartSpace.Enter(part, hand.Frames[part].ToLocal(points[batch[i]]));
            }

            parts[part].Run(biases[part], local[..batch.Length], outputs);
            for (int i = 0; i < batch.Length; i++)
            {
                float distance = -outputs[i] * (HaloNetwork.LogitGain * HaloNetwork.Softness);
                distances[batch[i]] = MathF.Min(distances[batch[i]], distance);
            }
        }
    }

    /// <summary>The level set at an occupancy of one half, on a lattice of the given spacing in metres.</summary>
    public TriangleMesh Surface(float spacing) => LevelSet.Extract(Distances, reach.Enclosure(), spacing);

    /// <summary>Cubic metres that the hand shares with an object, counted on voxels of 1 mm.</summary>
    public float IntersectionVolume(Solid solid, RigidPose pose)
    {
        Bounds box = reach.Enclosure();
        Vector3 cells = Vector3.Round(box.Size / Voxel);
        long shared = 0;
        List<Vector3> slice = [];
        for (int z = 0; z < cells.Z; z++)
        {
            slice.Clear();
            for (int i = 0; i < (int)cells.X * (int)cells.Y; i++)
            {
                Vector3 centre = box.Min + Voxel * new Vector3(i % (int)cells.X, i / (int)cells.X, z);
                if (solid.Bounds.DistanceSquared(pose.ToLocal(centre)) == 0)
                {
                    slice.Add(centre);
                }
            }

            shared += Distances([.. slice])
                .Where((distance, i) => distance < 0 && solid.Distance(pose.ToLocal(slice[i]), out _) < 0).Count();
        }

        return shared * Voxel * Voxel * Voxel;
    }
}
