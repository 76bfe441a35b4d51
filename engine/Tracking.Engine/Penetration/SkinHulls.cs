using System.Numerics;
using System.Runtime.CompilerServices;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Penetration;

/// <summary>A capsule about each bone of a posed skin. Together they enclose it, and they index its vertices.</summary>
internal sealed class SkinHulls(SkinTopology topology)
{
    public const int Count = Anatomy.Keypoints - 1;

    private readonly Capsule[] _hulls = new Capsule[Count];
    private readonly CapsuleWide[] _wide = new CapsuleWide[(Count + Vector3Wide.Count - 1) / Vector3Wide.Count];
    private readonly Vector3Wide[] _blocks = new Vector3Wide[topology.ByBone.Length / Vector3Wide.Count];

    // A vertex's place in the blocks is kept in the low bits of its squared distance, so one minimum finds both.
    private readonly int _placeBits = (int)BitOperations.RoundUpToPowerOf2((uint)topology.ByBone.Length) - 1;

    public ReadOnlySpan<Capsule> All => _hulls;

    public void Fit(ReadOnlySpan<Vector3> keypoints, ReadOnlySpan<Vector3> vertices)
    {
        for (int block = 0; block < _blocks.Length; block++)
        {
            ReadOnlySpan<int> numbers = topology.ByBone.AsSpan(block * Vector3Wide.Count, Vector3Wide.Count);
            for (int lane = 0; lane < Vector3Wide.Count; lane++)
            {
                Vector3Wide.SetLane(ref _blocks[block], lane, vertices[numbers[lane]]);
            }
        }

        for (int hull = 0; hull < Count; hull++)
        {
            Capsule bone = new(keypoints[Anatomy.Parent(hull + 1)], keypoints[hull + 1], 0);
            CapsuleWide wide = new(bone);
            Vector<float> squares = default;
            foreach (ref readonly Vector3Wide block in BlocksOf(hull))
            {
                squares = Vector.MaxNative(squares, wide.Excess(block));
            }

            _hulls[hull] = bone with { Radius = MathF.Sqrt(-Vector3Wide.Least(-squares)) };
        }

        CapsuleWide.Pack(_hulls, _wide);
    }

    /// <summary>A bit for each hull that comes within a margin of a capsule.</summary>
    public int Near(in Capsule capsule, float margin)
    {
        (CapsuleWide other, int hulls) = (new(capsule), 0);
        for (int i = 0; i < _wide.Length; i++)
        {
            hulls |= _wide[i].Near(other, margin) << i * Vector3Wide.Count;
        }

        return hulls;
    }

    /// <summary>The same for a point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Near(Vector3 point, float margin)
    {
        (Vector3Wide from, int hulls) = (new(point), 0);
        for (int i = 0; i < _wide.Length; i++)
        {
            hulls |= Vector3Wide.NonPositive(_wide[i].Excess(from, new(margin))) << i * Vector3Wide.Count;
        }

        return hulls;
    }

    /// <summary>The nearest vertex of some hulls, given as a bit for each.</summary>
    public int NearestVertex(in Vector3 point, int hulls)
    {
        Vector3Wide from = new(point);
        Vector<int> placeBits = new(_placeBits);
        Vector<int> least = new(BitConverter.SingleToInt32Bits(float.MaxValue) & ~_placeBits);
        for (; hulls != 0; hulls &= hulls - 1)
        {
            int hull = BitOperations.TrailingZeroCount(hulls);
            Vector<int> places = Vector<int>.Indices + new Vector<int>(topology.FirstBlock[hull] * Vector3Wide.Count);
            foreach (ref readonly Vector3Wide block in BlocksOf(hull))
            {
                Vector3Wide offset = block - from;
                Vector<int> squares = Vector3Wide.Dot(offset, offset).As<float, int>();
                least = Vector.Min(least, Vector.ConditionalSelect(placeBits, places, squares));
                places += new Vector<int>(Vector3Wide.Count);
            }
        }

        // Positive floats are in the same order as their bits.
        return topology.ByBone[BitConverter.SingleToInt32Bits(Vector3Wide.Least(least.As<int, float>())) & _placeBits];
    }

    private ReadOnlySpan<Vector3Wide> BlocksOf(int hull) =>
        _blocks.AsSpan(topology.FirstBlock[hull]..topology.FirstBlock[hull + 1]);
}
