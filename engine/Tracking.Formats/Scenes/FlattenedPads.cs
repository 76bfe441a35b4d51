using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Formats.Scenes;

/// <summary>
/// The refiner flattens a hand's flesh against objects, so a skin that is made again from its keypoints is deeper in
/// them than the published one. This flattens such a skin until the hand's own penetration is left.
/// </summary>
internal static class FlattenedPads
{
    /// <param name="vertices">In the world. They are moved.</param>
    /// <param name="hand">Only its contacts count, since the refiner may not have had another object's mesh.</param>
    /// <param name="objects">The frame's poses.</param>
    /// <param name="solids">By their ids.</param>
    public static void Restore(
        Vector3[] vertices, RefinedHand hand, IReadOnlyList<ObjectPose> objects, Dictionary<string, Solid> solids)
    {
        foreach ((string id, RigidPose pose) in objects)
        {
            if (hand.Contacts.Any(contact => contact.ObjectId == id) && solids.TryGetValue(id, out Solid? solid))
            {
                (float Depth, Vector3 Outward)[] sunk =
                    Array.ConvertAll(vertices, vertex => DepthIn(solid, pose.ToLocal(vertex)));
                float flattening = MathF.Max(0, sunk.Max(vertex => vertex.Depth) - hand.Penetration);
                for (int i = 0; i < vertices.Length; i++)
                {
                    vertices[i] += pose.Rotate(sunk[i].Outward) * MathF.Min(sunk[i].Depth, flattening);
                }
            }
        }
    }

    private static (float Depth, Vector3 Outward) DepthIn(Solid solid, Vector3 point) =>
        solid.Bounds.Distance(point) == 0 && solid.Distance(point, out Vector3 outward) is < 0 and var gap
            ? (-gap, outward)
            : default;
}
