using Tracking.Engine.Frames;
using Tracking.Sessions.Wire;

namespace Tracking.Sessions;

/// <summary>A decoded record, which is either a frame or a camera's view.</summary>
internal sealed record SenderInput(FrameOrigin Origin, byte[] Value, InputFrame? Frame, SensorView? View)
{
    public double Time => Frame?.Time ?? View!.Time;
}

/// <summary>Tells an outlier in time from a clock that has moved, by holding input until more of it agrees.</summary>
/// <remarks>It goes only by the input's own times and order, so a replay makes the same decisions.</remarks>
internal sealed class SenderClock(int sensors)
{
    /// <summary>Seconds. A larger step, forwards or back, is in doubt. No view is waited for longer.</summary>
    public const double MaxStep = 2;

    /// <summary>Inputs in a row, for each sensor, that confirm a step. Less than the default look-ahead.</summary>
    public const int Confirmations = 3;

    /// <summary>So many views confirm a step even if they are all one camera's, since the others may be gone.</summary>
    private const int MaxDoubted = 64;

    private readonly List<SenderInput> _doubted = [];

    /// <summary>
    /// The run of input that agrees on the step, including what a silence has rejected since. A sender that pauses
    /// after every frame could otherwise never confirm one. A restored session starts without the rejected part.
    /// </summary>
    private readonly List<SenderInput> _evidence = [];

    public IReadOnlyList<SenderInput> Doubted => _doubted;

    public bool IsConfirmed => _evidence.Count >= MaxDoubted
        || (_evidence.Count >= Confirmations * sensors
            && _evidence.DistinctBy(input => input.View?.Sensor).Count() >= Math.Min(2, sensors));

    public static bool IsStep(double time, double? last) => last is { } known && Math.Abs(time - known) > MaxStep;

    /// <summary>Whether an input follows those in doubt, on the same side of the last accepted time.</summary>
    public bool Continues(SenderInput input, double? last) =>
        _evidence is [.., var previous]
        && IsStep(input.Time, last)
        && (input.Time > last) == (previous.Time > last)
        && input.Time > previous.Time - (input.View is null ? 0 : MaxStep);

    public void Doubt(SenderInput input)
    {
        _doubted.Add(input);
        _evidence.Add(input);
    }

    /// <param name="decided">False if later input may still confirm the step.</param>
    public SenderInput[] TakeDoubted(bool decided = true)
    {
        SenderInput[] all = [.. _doubted];
        _doubted.Clear();
        if (decided)
        {
            _evidence.Clear();
        }

        return all;
    }
}
