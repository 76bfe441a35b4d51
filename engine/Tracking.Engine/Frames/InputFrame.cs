namespace Tracking.Engine.Frames;

/// <summary>What a tracker saw at one time. Lengths are in metres, on right-handed axes in any orientation.</summary>
public sealed record InputFrame
{
    /// <summary>Makes a frame of these lists. It does not copy them.</summary>
    public InputFrame(double time, IReadOnlyList<ObservedHand> hands, IReadOnlyList<ObjectPose>? objects = null) =>
        (Time, Hands, Objects) = (time, hands, objects ?? []);

    /// <summary>
    /// Seconds on any clock. Each frame is later than the one before, but the steps need not be even.
    /// </summary>
    public double Time { get; init; }

    /// <summary>At most one of each side.</summary>
    public IReadOnlyList<ObservedHand> Hands { get; init; }

    /// <summary>At most one pose of each object, and at most <see cref="FrameValidator.MaxObjects"/> in all.</summary>
    public IReadOnlyList<ObjectPose> Objects { get; init; }

    /// <summary>
    /// What a rig's sensors saw within 0.5 s of this time, at most one view of each. If there are any, the refiner
    /// works from them and ignores <see cref="Hands"/>.
    /// </summary>
    public IReadOnlyList<SensorView> Views { get; init; } = [];

    /// <summary>A copy that shares no list or array with this frame, and calls no object inferred.</summary>
    internal InputFrame Copy()
    {
        (ObservedHand[] hands, ObjectPose[] objects) = ([.. Hands], [.. Objects]);
        foreach (ref ObservedHand hand in hands.AsSpan())
        {
            hand = hand.Copy();
        }

        foreach (ref ObjectPose item in objects.AsSpan())
        {
            item = item with { Inferred = false };
        }

        return new(Time, hands, objects) { Views = Views.Count == 0 ? [] : [.. Views.Select(view => view.Copy())] };
    }

    internal ObservedHand? HandOn(Side side)
    {
        for (int i = 0; i < Hands.Count; i++)
        {
            if (Hands[i].Side == side)
            {
                return Hands[i];
            }
        }

        return null;
    }
}
