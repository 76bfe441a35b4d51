namespace Tracking.Engine.Fitting;

/// <summary>
/// A prior on motion: the velocity decays towards zero, and is driven by white acceleration. So the residual is the
/// innovation, <c>velocity - decay · previous velocity</c>.
/// </summary>
/// <param name="Acceleration">The deviation of its mean over a frame at 30 Hz.</param>
/// <param name="Seconds">The time constant of the decay.</param>
internal readonly record struct MotionModel(float Acceleration, float Seconds)
{
    /// <summary>The innovation at a block that has a predecessor. With only one, it is the velocity itself.</summary>
    public Innovation At(Block block, bool hasTwoBefore)
    {
        float early = hasTwoBefore ? block.Predecessor!.Interval : 0;
        float decay = hasTwoBefore ? MathF.Exp(-(early + block.Interval) / 2 / Seconds) : 0;
        float deviation = Acceleration * MathF.Sqrt(Seconds / 2 * (1 - decay * decay) / Block.ReferenceRate);
        return new Innovation(1 / block.Interval, hasTwoBefore ? decay / early : 0, deviation);
    }
}

/// <summary>The innovation is <c>Late · (c - b) - Early · (b - a)</c>, for values at three times.</summary>
internal readonly record struct Innovation(float Late, float Early, float Deviation);
