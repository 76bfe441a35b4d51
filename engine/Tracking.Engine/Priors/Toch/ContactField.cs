using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Priors.Toch;

/// <summary>
/// A TOCH field: points that are fixed on an object, each with the nearest point of a hand's bones. Features are in the
/// grip frame, so that they do not depend on the object's axes, and of size near 1.
/// </summary>
internal readonly ref struct ContactField
{
    public const int MaxPoints = 192, PerPoint = 16, PerFrame = MaxPoints * PerPoint;

    /// <summary>The last bone of each digit, the other bones of each, and the palm.</summary>
    public const int Parts = 2 * Anatomy.Digits + 1;

    /// <summary>
    /// Where a point's features have the skin's height over it along its normal, the skin's distance, that normal, its
    /// position, its weight in its part's mean, and its part. The last is over <see cref="Parts"/>.
    /// </summary>
    public const int HeightAt = 0, GapAt = 1, NormalAt = 2, PositionAt = 5, WeightAt = 14, PartAt = 15;

    /// <summary>Metres in a unit of position.</summary>
    public const float HandSize = 0.05f;

    /// <summary>The floats that a field needs to work in: padded to whole vectors, seven for each bone.</summary>
    public const int Scratch = 7 * Lanes;

    private const int Bones = Anatomy.Keypoints - 1, Lanes = 32;

    // Metres: from a bone to the skin, the furthest from a bone that a point is used, and the scale of its weight.
    private const float Radius = 0.007f, Reach = 0.032f, Softness = 0.003f;

    // One in this many of a solid's samples is tried, which leaves them about 6 mm apart.
    private const int Thinning = 6;

    private readonly Span<Vector3Wide> _starts, _alongs;
    private readonly Span<Vector<float>> _perSquares;
    private readonly ReadOnlySpan<Vector3> _keypoints;

    /// <param name="keypoints">A right hand's, in the object's frame.</param>
    /// <param name="scratch"><see cref="Scratch"/> floats.</param>
    public ContactField(ReadOnlySpan<Vector3> keypoints, Span<float> scratch)
    {
        int blocks = (Bones + Vector3Wide.Count - 1) / Vector3Wide.Count;
        _keypoints = keypoints;
        _starts = MemoryMarshal.Cast<float, Vector3Wide>(scratch)[..blocks];
        _alongs = MemoryMarshal.Cast<float, Vector3Wide>(scratch[(3 * Lanes)..])[..blocks];
        _perSquares = MemoryMarshal.Cast<float, Vector<float>>(scratch[(6 * Lanes)..]);
        for (int lane = 0; lane < blocks * Vector3Wide.Count; lane++)
        {
            (Vector3 start, Vector3 along) = Bone(Math.Min(lane, Bones - 1));
            Vector3Wide.SetLane(ref _starts[lane / Vector3Wide.Count], lane % Vector3Wide.Count, start);
            Vector3Wide.SetLane(ref _alongs[lane / Vector3Wide.Count], lane % Vector3Wide.Count, along);
            scratch[6 * Lanes + lane] = 1 / MathF.Max(along.LengthSquared(), 1e-10f);
        }
    }

    public static int PartOf(ReadOnlySpan<float> point) => (int)(point[PartAt] * Parts + 0.5f);

    /// <summary>From a point to the skin, in metres.</summary>
    public float Gap(Vector3 point) => MathF.Sqrt(Nearest(point, out _)) - Radius;

    /// <summary>
    /// Writes the features of the first samples that are within reach, and returns the number of floats. Samples run
    /// from coarse to fine, so they cover whatever the hand is near.
    /// </summary>
    /// <param name="samples">All of a solid's.</param>
    /// <param name="side">For a left hand, the solid is mirrored as the keypoints are.</param>
    /// <param name="seenDigits">A bit for each digit. The others are guesses.</param>
    /// <param name="features"><see cref="PerFrame"/> floats.</param>
    public int Cast(ReadOnlySpan<SurfacePoint> samples, Side side, int seenDigits, Span<float> features)
    {
        Matrix4x4 toGrip = Anchors.GripFrame(_keypoints).Inverse().ToMatrix();
        Bounds around = Bounds.Of(_keypoints);
        Vector3 mirror = Mirror.For(side, Vector3.One);
        int count = 0;
        foreach (SurfacePoint sample in samples[..Math.Min(samples.Length, samples.Length / Thinning + MaxPoints)])
        {
            Vector3 position = mirror * sample.Position, normal = mirror * sample.Normal;
            if (!(around.DistanceSquared(position) < Reach * Reach && Nearest(position, out int bone) < Reach * Reach))
            {
                continue;
            }

            (Vector3 start, Vector3 along) = Bone(bone);
            float square = MathF.Max(along.LengthSquared(), 1e-10f);
            float share = Math.Clamp(Vector3.Dot(position - start, along) / square, 0, 1);
            Vector3 way = start + share * along - position;
            (int digit, int place) = Math.DivRem(bone, 4);
            Span<float> point = features.Slice(count * PerPoint, PerPoint);
            point[HeightAt] = (Vector3.Dot(way, normal) - Radius) / FieldFeatures.Unit;
            point[GapAt] = (way.Length() - Radius) / FieldFeatures.Unit;
            Vector3.TransformNormal(normal, toGrip).CopyTo(point[NormalAt..]);
            (Vector3.Transform(position, toGrip) / HandSize).CopyTo(point[PositionAt..]);
            (Vector3.TransformNormal(way, toGrip) / FieldFeatures.Unit).CopyTo(point[8..]);
            (point[11], point[12]) = (place + share - 3, Vector3.Dot(normal, along) / MathF.Sqrt(square));
            point[13] = place == 0 || (seenDigits >> digit & 1) == 1 ? 0 : 1;
            float nearness = 1 / (1 + way.LengthSquared() / (16 * Softness * Softness));
            point[WeightAt] = nearness * nearness * nearness * nearness;
            point[PartAt] = (place == 0 ? Parts - 1f : place == 3 ? digit : Anatomy.Digits + digit) / Parts;
            if (++count == MaxPoints)
            {
                break;
            }
        }

        return count * PerPoint;
    }

    // A fingertip's keypoint is on the skin, so its bone stops short of it.
    private (Vector3 Start, Vector3 Along) Bone(int bone)
    {
        Vector3 start = _keypoints[Anatomy.Parent(bone + 1)];
        return (start, (bone % 4 == 3 ? 0.75f : 1) * (_keypoints[bone + 1] - start));
    }

    /// <summary>The square of the distance to the nearest bone.</summary>
    private float Nearest(Vector3 point, out int bone)
    {
        // Positive floats order as their bits do, so the lowest bits can carry the bone through the minimum.
        Vector3Wide wide = new(point);
        Vector<int> least = new(int.MaxValue), numbers = Vector<int>.Indices;
        for (int block = 0; block < _starts.Length; block++, numbers += new Vector<int>(Vector3Wide.Count))
        {
            Vector3Wide offset = wide - _starts[block];
            Vector<float> share = Vector3Wide.Dot(offset, _alongs[block]) * _perSquares[block];
            offset -= Vector.ClampNative(share, Vector<float>.Zero, Vector<float>.One) * _alongs[block];
            least = Vector.Min(
                least, Vector.AsVectorInt32(Vector3Wide.Dot(offset, offset)) & new Vector<int>(-Lanes) | numbers);
        }

        int bits = least[0];
        for (int lane = 1; lane < Vector<int>.Count; lane++)
        {
            bits = Math.Min(bits, least[lane]);
        }

        bone = Math.Min(bits & (Lanes - 1), Bones - 1);
        return BitConverter.Int32BitsToSingle(bits);
    }
}
