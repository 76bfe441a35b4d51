using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Training.Evaluation;

/// <summary>
/// A closed skin among a frame's objects, measured by nearest triangles, rays and winding numbers. It uses none of the
/// distance fields, hulls or contact search by which the engine places a hand, so it shows their faults.
/// </summary>
internal sealed class ExactSkin(TriangleMesh shape, IReadOnlyDictionary<string, ObjectMesh> meshes)
{
    // Metres from the skin within which a point touches it.
    private const float ContactDistance = 0.002f;

    // Metres between the parallel rays along which a volume is summed.
    private const float RaySpacing = 0.002f;

    // Metres by which a ray moves on after a hit, so as not to find the same triangle again.
    private const float Nudge = 1e-5f;

    private readonly Bvh _bvh = new(shape);
    private readonly List<(Solid Solid, RigidPose Pose, Bounds Touched)> _objects = [];
    private float _deepestSample;

    public int[] Indices { get; } = shape.Indices;

    public Vector3[] Vertices { get; private set; } = shape.Vertices;

    /// <summary>The samples of the objects that are inside the skin or touch it.</summary>
    public HashSet<(string Object, int Sample)> Contacts { get; } = [];

    /// <summary>Gives the skin its vertices in the world, and finds its contacts.</summary>
    public void Place(Vector3[] vertices, IEnumerable<ObjectPose> objects)
    {
        (Vertices, _deepestSample) = (vertices, 0);
        _bvh.Refit(vertices);
        Contacts.Clear();
        _objects.Clear();
        foreach ((string id, RigidPose pose) in objects.Where(item => meshes.ContainsKey(item.Id)))
        {
            (Solid solid, Matrix4x4 toWorld, Bounds touched) = (meshes[id].Solid, pose.ToMatrix(), Bounds.Empty);
            for (int sample = 0; sample < solid.Samples.Length; sample++)
            {
                Vector3 point = Vector3.Transform(solid.Samples[sample].Position, toWorld);
                float depth = DepthOf(point);
                if (depth > 0
                    || (_bvh.Bounds.Distance(point) < ContactDistance && _bvh.Nearest(point, ContactDistance, out _)))
                {
                    Contacts.Add((id, sample));
                    (touched, _deepestSample) = (touched.Union(new(point, point)), MathF.Max(_deepestSample, depth));
                }
            }

            _objects.Add((solid, pose, touched));
        }
    }

    /// <summary>
    /// The skin's greatest depth in an object or the other hand, or theirs in it, since an edge or a thin wall can be
    /// inside the skin with no vertex of the skin inside the object. If asked, also the cubic metres in objects.
    /// </summary>
    public (float Depth, float Volume) Penetration(ExactSkin? otherHand, bool withVolume)
    {
        (float deepest, float volume) = (_deepestSample, 0);
        if (otherHand is not null)
        {
            deepest = MathF.Max(deepest, MathF.Max(Vertices.Max(otherHand.DepthOf), otherHand.Vertices.Max(DepthOf)));
        }

        foreach ((Solid solid, RigidPose pose, Bounds touched) in _objects)
        {
            (Matrix4x4 toMesh, Bounds shared) = (pose.Inverse().ToMatrix(), touched);
            foreach (Vector3 vertex in Vertices)
            {
                Vector3 point = Vector3.Transform(vertex, toMesh);
                if (MayBeInside(solid.Bvh, point) && -solid.ExactDistance(point, out _) is > 0 and var depth)
                {
                    (shared, deepest) = (shared.Union(new(vertex, vertex)), MathF.Max(deepest, depth));
                }
            }

            volume += withVolume && shared != Bounds.Empty ? VolumeIn(solid, pose, shared) : 0;
        }

        return (deepest, volume);
    }

    /// <summary>A ray that leaves without a hit settles most points more cheaply than their winding number.</summary>
    private static bool MayBeInside(Bvh mesh, Vector3 point) => mesh.Bounds.DistanceSquared(point) == 0
        && (point == mesh.Bounds.Centre || mesh.Raycast(point, point - mesh.Bounds.Centre, float.MaxValue, out _));

    /// <summary>The length of a segment that is inside an object, in the object's frame.</summary>
    private static float LengthIn(Solid solid, Vector3 start, Vector3 direction, float length)
    {
        float inside = 0;
        for (float at = 0; at < length;)
        {
            Vector3 from = start + at * direction;
            float piece = solid.Bvh.Raycast(from, direction, length - at, out RayHit hit) ? hit.Distance : length - at;
            Vector3 middle = from + piece / 2 * direction;
            inside += MayBeInside(solid.Bvh, middle) && solid.ExactDistance(middle, out _) < 0 ? piece : 0;
            at += piece + Nudge;
        }

        return inside;
    }

    /// <summary>Zero outside the skin.</summary>
    private float DepthOf(Vector3 point) => MayBeInside(_bvh, point) && MathF.Abs(_bvh.Winding(point)) > 0.5f
        && _bvh.Nearest(point, float.PositiveInfinity, out NearestPoint nearest)
            ? nearest.Distance
            : 0;

    /// <summary>Follows rays along Z through a box about the shared volume, and counts the skin's crossings.</summary>
    private float VolumeIn(Solid solid, RigidPose pose, Bounds shared)
    {
        (RigidPose toMesh, float length) = (pose.Inverse(), 0);
        Vector3 counts = shared.Size / RaySpacing + new Vector3(3);
        for (int ray = 0; ray < (int)counts.X * (int)counts.Y; ray++)
        {
            (int row, int column) = Math.DivRem(ray, (int)counts.X);
            Vector3 at = shared.Min + RaySpacing * new Vector3(column - 0.5f, row - 0.5f, 0);
            at.Z = _bvh.Bounds.Min.Z - RaySpacing;
            for (int winding = 0; _bvh.Raycast(at, Vector3.UnitZ, float.MaxValue, out RayHit hit);)
            {
                length += winding == 0
                    ? 0
                    : LengthIn(solid, toMesh.Apply(at), toMesh.Rotate(Vector3.UnitZ), hit.Distance);
                winding += hit.BackFace ? -1 : 1;
                at.Z = MathF.BitIncrement(at.Z + hit.Distance + Nudge);
            }
        }

        return length * RaySpacing * RaySpacing;
    }
}
