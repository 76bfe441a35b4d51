using Tracking.Engine.Fitting;

namespace Tracking.Engine.Tracks;

/// <summary>Every body's block at the time of one unpublished frame.</summary>
internal sealed class Moment(double time)
{
    public double Time => time;

    /// <summary>The right hand, then the left.</summary>
    public FitFrame?[] Hands { get; } = new FitFrame?[2];

    public List<ObjectFrame> Objects { get; } = [];

    public ObjectFrame? ObjectNamed(string? id) => ObjectFrame.Named(id, Objects);
}
