using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring.KeyPoses;

public enum KeyFaultKind
{
    /// <summary>The hand ends away from the key.</summary>
    Miss,

    /// <summary>It jumps on its way there.</summary>
    Jump,

    /// <summary>It stays where it was, while the object that it held moves away.</summary>
    LeftBehind,
}

/// <summary>Something that a hand does which its keys' author is unlikely to want.</summary>
/// <param name="Key">Counted from 0.</param>
/// <param name="Side">The hand.</param>
/// <param name="Kind">What it does.</param>
/// <param name="Distance">Of the worst keypoint, or of the object, in metres.</param>
public sealed record KeyFault(int Key, Side Side, KeyFaultKind Kind, float Distance);

/// <summary>Sets published frames against the keys as they were written, and against the planned motion.</summary>
public sealed class AnimationCheck(Performance keys, Performance motion, double fps)
{
    // Metres: from a key, and of the change in penetration resolution's correction from one frame to the next.
    private const float MaxMiss = 0.01f, MaxJump = 0.015f;

    // Metres. An object that moves further than the first has left a wrist that moves less than the second.
    private const float MinObjectMove = 0.03f, MaxWristMove = 0.005f;

    private readonly long[] _places = Animator.FramesOf(keys, fps);
    private readonly List<KeyFault> _faults = [];
    private Dictionary<Side, Vector3[]> _corrections = [];

    /// <summary>The worst of each kind for each key and hand.</summary>
    public IEnumerable<KeyFault> Faults => _faults
        .GroupBy(fault => fault with { Distance = 0 }, (_, alike) => alike.MaxBy(fault => fault.Distance)!);

    /// <summary>Takes each frame in turn, and returns it.</summary>
    public RefinedFrame Watch(RefinedFrame frame)
    {
        int found = Array.BinarySearch(_places, frame.Index), key = found < 0 ? ~found : found;
        Dictionary<Side, Vector3[]> corrections = [];
        foreach (RefinedHand hand in frame.Hands)
        {
            Vector3[] now = corrections[hand.Side] = Offsets(hand, motion.Frames[(int)frame.Index]);
            if (_corrections.TryGetValue(hand.Side, out Vector3[]? before)
                && now.Zip(before, Vector3.Distance).Max() is > MaxJump and var jump)
            {
                _faults.Add(new KeyFault(key, hand.Side, KeyFaultKind.Jump, jump));
            }

            if (found >= 0 && Offsets(hand, keys.Frames[key]).Max(offset => offset.Length()) is > MaxMiss and var miss)
            {
                _faults.Add(new KeyFault(key, hand.Side, KeyFaultKind.Miss, miss));
            }

            if (found >= 0 && key + 1 < _places.Length && LeftBehind(hand, key) is > MinObjectMove and var moved)
            {
                _faults.Add(new KeyFault(key + 1, hand.Side, KeyFaultKind.LeftBehind, moved));
            }
        }

        _corrections = corrections;
        return frame;
    }

    // How far an object that a hand touches at a key moves by the next, if the hand does not.
    private float LeftBehind(RefinedHand hand, int key)
    {
        static float? Move(RigidPose? from, RigidPose? to) => (to?.Position - from?.Position)?.Length();
        (PosedFrame now, PosedFrame next) = (keys.Frames[key], keys.Frames[key + 1]);
        return Move(now.WristOf(hand.Side), next.WristOf(hand.Side)) < MaxWristMove
            && !next.Anchors.ContainsKey(hand.Side)
            ? hand.Contacts.Max(contact => Move(now.PoseOf(contact.ObjectId), next.PoseOf(contact.ObjectId))) ?? 0
            : 0;
    }

    private Vector3[] Offsets(RefinedHand hand, PosedFrame from) =>
    [
        .. new PosedHand(keys.Shapes[hand.Side], from.Hands[hand.Side]).Keypoints
            .Zip(hand.Keypoints, (planned, published) => published - Mirror.For(hand.Side, planned)),
    ];
}
