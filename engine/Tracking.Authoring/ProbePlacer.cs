using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Authoring;

/// <summary>A ball inside the hand, or a point of its skin when the radius is zero.</summary>
internal readonly record struct Probe(HandPoint Centre, float Radius);

/// <summary>
/// Chooses the points of a hand that a contact fit keeps out of an object. Skin points give the true outline. Balls
/// along the bones catch what would slip between them: thin walls, rods and edges.
/// </summary>
internal sealed class ProbePlacer(HandSkin skin)
{
    // Metres that a point may still move once its probes are placed.
    private const float MotionMargin = 0.006f;

    // Metres.
    private const float BallSpacing = 0.008f;
    private const int SkinStride = 5;

    private readonly Vector3[] _vertices = new Vector3[skin.Template.Vertices.Length];
    private readonly List<Probe> _probes = [];

    public Probe[] Place(FitFrame frame)
    {
        _probes.Clear();
        float scale = frame.Shape.Scale;
        for (int k = 1; k < Anatomy.Keypoints; k++)
        {
            Capsule bone = Flesh.Bone(frame.Hand, k, scale);
            int balls = 1 + (int)(Vector3.Distance(bone.Start, bone.End) / BallSpacing);
            for (int i = 1; i <= balls; i++)
            {
                Vector3 centre = Vector3.Lerp(bone.Start, bone.End, (float)i / balls);
                float range = bone.Radius + MotionMargin;
                if (IsNearObject(frame, centre, range))
                {
                    _probes.Add(new Probe(HandPoint.Attach(frame.Hand, Anatomy.SegmentOf(k), centre), bone.Radius));
                }
            }
        }

        if (_probes.Count > 0)
        {
            PlaceOnSkin(frame);
        }

        return [.. _probes];
    }

    private static bool IsNearObject(FitFrame frame, Vector3 point, float range)
    {
        foreach (PlacedSolid solid in frame.Solids)
        {
            if (solid.IsNear(point, range) && solid.Distance(point, out _) < range)
            {
                return true;
            }
        }

        return false;
    }

    private void PlaceOnSkin(FitFrame frame)
    {
        skin.Pose(frame.Hand.Keypoints, _vertices);
        for (int i = 0; i < _vertices.Length; i += SkinStride)
        {
            if (IsNearObject(frame, _vertices[i], MotionMargin))
            {
                _probes.Add(new Probe(HandPoint.Attach(frame.Hand, skin.Template.Segments[i], _vertices[i]), 0));
            }
        }
    }
}
