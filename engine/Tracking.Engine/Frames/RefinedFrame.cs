using System.Numerics;

namespace Tracking.Engine.Frames;

/// <summary>
/// The answer to one input frame. It also serves as a buffer: reading into it again overwrites its hands and their
/// arrays, so use a new one for each frame that you keep.
/// </summary>
public sealed class RefinedFrame
{
    private (RefinedHand?[] BySide, List<RefinedHand> Hands, List<ObjectPose> Objects)? _buffers;

    /// <summary>Makes an empty frame to read into.</summary>
    public RefinedFrame()
        : this(0, 0, [], [])
    {
    }

    /// <summary>Makes a frame of these lists, as a reader of stored frames does. It does not copy them.</summary>
    public RefinedFrame(long index, double time, IReadOnlyList<RefinedHand> hands, IReadOnlyList<ObjectPose> objects) =>
        (Index, Time, Hands, Objects) = (index, time, hands, objects);

    /// <summary>Counts the stream's frames from 0, with no gaps.</summary>
    public long Index { get; private set; }

    /// <summary>The input frame's time, in seconds.</summary>
    public double Time { get; private set; }

    /// <summary>Whole hands, the right one first. A hand that was lost for up to 0.3 s is filled in.</summary>
    public IReadOnlyList<RefinedHand> Hands { get; private set; }

    /// <summary>The objects' refined poses.</summary>
    public IReadOnlyList<ObjectPose> Objects { get; private set; }

    /// <summary>The objects that a hand takes or lets go of in this frame.</summary>
    public IReadOnlyList<GraspEvent> Events { get; set; } = [];

    /// <summary>
    /// The frame that this answers. If it came as views, its hands are their triangulation. Null in a frame that no
    /// refiner has filled.
    /// </summary>
    public InputFrame? Input { get; set; }

    /// <summary>Overwrites this frame. Only arrays that an earlier call allocated are written to.</summary>
    internal void Fill(RefinedFrame from, InputFrame input, HandFields omit = HandFields.None)
    {
        (RefinedHand?[] bySide, List<RefinedHand> hands, List<ObjectPose> objects) =
            _buffers ??= (new RefinedHand?[2], [], []);
        hands.Clear();
        foreach (RefinedHand hand in from.Hands)
        {
            hands.Add(bySide[(int)hand.Side] ??= new RefinedHand(hand.Side, new Vector3[hand.Keypoints.Length]));
            hands[^1].Fill(hand, omit);
        }

        objects.Clear();
        objects.AddRange(from.Objects);
        (Index, Time, Hands, Objects, Input) = (from.Index, from.Time, hands, objects, input);
        Events = from.Events.Count == 0 ? [] : [.. from.Events];
    }
}
