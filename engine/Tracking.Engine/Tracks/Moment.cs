using Tracking.Engine.Fitting;

namespace Tracking.Engine.Tracks;

/// <summary>Every body's block at the time of one unpublished frame.</summary>
internal sealed class Moment
{
    public double Time { get; private set; }

    /// <summary>The right hand, then the left.</summary>
    public FitFrame?[] Hands { get; } = new FitFrame?[2];

    public List<ObjectFrame> Objects { get; } = [];

    /// <summary>Makes it an empty moment at another time.</summary>
    public void Reset(double time)
    {
        Time = time;
        Array.Clear(Hands);
        Objects.Clear();
    }

    public ObjectFrame? ObjectNamed(string? id) => ObjectFrame.Named(id, Objects);
}
