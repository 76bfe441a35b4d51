using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Penetration;

/// <summary>
/// Carries a skin that its network has posed to a nearby pose of the same skeleton, by linear blending. That costs a
/// tenth as much as posing it again.
/// </summary>
internal sealed class SkinFollower(SkinTemplate template)
{
    // Radians that any joint may turn. The result is then near enough to the network's own to find contacts on.
    private const float MaxTurn = 0.2f;

    private readonly Vector3[] _posed = new Vector3[template.Vertices.Length];
    private readonly RigidPose[] _segments = new RigidPose[Anatomy.Segments];
    private JointAngles _angles;

    public void Remember(PosedHand hand, in JointAngles angles, ReadOnlySpan<Vector3> vertices)
    {
        vertices.CopyTo(_posed);
        hand.Segments.CopyTo(_segments, 0);
        _angles = angles;
    }

    /// <summary>Returns false, and writes nothing, if the pose is too far from the one that it remembers.</summary>
    public bool TryFollow(PosedHand hand, in JointAngles angles, Span<Vector3> vertices)
    {
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            if (!(MathF.Abs(angles[i] - _angles[i]) <= MaxTurn))
            {
                return false;
            }
        }

        _posed.CopyTo(vertices);
        for (int segment = 0; segment < Anatomy.Segments; segment++)
        {
            // Blending shifts, and not places, keeps a hand that is far from the origin precise.
            RigidPose from = _segments[segment], to = hand.Segments[segment];
            Matrix4x4 shift =
                Matrix4x4.CreateFromQuaternion(to.Rotation * Quaternion.Conjugate(from.Rotation)) - Matrix4x4.Identity;
            shift.Translation = to.Position - from.Position;
            foreach ((int vertex, float share) in template.Followers[segment])
            {
                vertices[vertex] += share * Vector3.Transform(_posed[vertex] - from.Position, shift);
            }
        }

        return true;
    }
}
