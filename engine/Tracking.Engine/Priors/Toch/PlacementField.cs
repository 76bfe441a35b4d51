using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Priors.Toch;

/// <summary>A point's signed distance from an object, and the object's outward unit normal under it.</summary>
internal delegate float SignedDistance(Vector3 point, out Vector3 outward);

/// <summary>
/// One frame's field for <see cref="PlacementPrior"/>. The ray from the object's nearest point to an anchor, along its
/// normal, passes through that anchor, so one query of the distance gives a correspondence with no skin to pose.
/// </summary>
/// <param name="Grip">The frame of the features, in the object's.</param>
/// <param name="Tips">The fingertips, in the object's frame.</param>
/// <param name="Features"><see cref="PerPoint"/> values for each of the <see cref="Anchors"/>.</param>
internal sealed record PlacementField(RigidPose Grip, Vector3[] Tips, float[] Features)
{
    public const int PerPoint = 16, PerFrame = Anchors.Count * PerPoint, PerStep = 20;

    /// <summary>Where a point's features have its gap in <see cref="FieldFeatures.Unit"/>, and its normal.</summary>
    public const int GapAt = 0, NormalAt = 1;

    // Metres: from an anchor to the skin, roughly, and the gap beyond which a point is left as zeros.
    private const float Radius = 0.007f, MaxGap = 0.035f;

    /// <param name="keypoints">A right hand's, in the object's frame.</param>
    /// <param name="distance">The object.</param>
    /// <param name="seenDigits">A bit for each digit. The others are guesses, and get no correspondence.</param>
    public static PlacementField Of(ReadOnlySpan<Vector3> keypoints, SignedDistance distance, int seenDigits)
    {
        RigidPose grip = Anchors.GripFrame(keypoints), toGrip = grip.Inverse();
        float[] features = new float[PerFrame];
        for (int anchor = 0; anchor < Anchors.Count; anchor++)
        {
            Span<float> point = features.AsSpan(anchor * PerPoint, PerPoint);
            if (anchor / Anchors.PerPart is < Anatomy.Digits and int digit && (seenDigits >> digit & 1) == 0)
            {
                point[^1] = 1;
                continue;
            }

            (Vector3 inside, Vector3 bone) = Anchors.Of(anchor, keypoints);
            float gap = (distance(inside, out Vector3 outward) - Radius) / FieldFeatures.Unit;
            if (gap < MaxGap / FieldFeatures.Unit)
            {
                Vector3 normal = toGrip.Rotate(outward);
                float nearness = MathF.Exp(-MathF.Max(gap, 0));
                point[GapAt] = MathF.Max(gap, -MaxGap / FieldFeatures.Unit);
                normal.CopyTo(point[NormalAt..]);
                (point[4], point[5], point[6]) = (1, MathF.Tanh(2 * gap), Vector3.Dot(outward, bone));
                point[7] = Vector3.Cross(toGrip.Rotate(bone), normal).X;
                (toGrip.Apply(inside) / 0.05f).CopyTo(point[8..]);
                (-2 * point[GapAt] * MathF.Sqrt(nearness) * normal).CopyTo(point[11..]);
                point[14] = nearness;
            }
        }

        return new PlacementField(grip, [keypoints[4], keypoints[8], keypoints[12], keypoints[16]], features);
    }

    /// <summary>How the hand came here. Under fingers that hold an object, any slip is the trackers' drift.</summary>
    /// <param name="before">The frame before, or null at the start of a window.</param>
    /// <param name="isHeld">Whether the object has moved with the hand on it.</param>
    /// <param name="features">Receives <see cref="PerStep"/> values.</param>
    public void Step(PlacementField? before, bool isHeld, Span<float> features)
    {
        features[..PerStep].Clear();
        features[0] = isHeld ? 1 : 0;
        if (before is null)
        {
            return;
        }

        RigidPose toGrip = Grip.Inverse();
        Vector3 slip = default, turn = toGrip.Rotate(Rotations.Between(before.Grip.Rotation, Grip.Rotation)) / 0.05f;
        for (int digit = 0; digit < Tips.Length; digit++)
        {
            Vector3 moved = toGrip.Rotate(Tips[digit] - before.Tips[digit]) / FieldFeatures.Unit;
            slip += moved / Tips.Length;
            features[1 + digit] = MathF.Asinh(3 * moved.Length());
            float opened = Vector3.Distance(Tips[digit], Grip.Position)
                - Vector3.Distance(before.Tips[digit], before.Grip.Position);
            features[5 + digit] = MathF.Asinh(3 * opened / FieldFeatures.Unit);
        }

        Vector3 shift = toGrip.Rotate(Grip.Position - before.Grip.Position) / FieldFeatures.Unit;
        for (int axis = 0; axis < 3; axis++)
        {
            features[9 + axis] = MathF.Asinh(4 * slip[axis]);
            features[12 + axis] = MathF.Asinh(4 * shift[axis]);
            features[15 + axis] = MathF.Asinh(turn[axis]);
        }

        (features[18], features[19]) = (MathF.Asinh(3 * slip.Length()), 1);
    }
}
