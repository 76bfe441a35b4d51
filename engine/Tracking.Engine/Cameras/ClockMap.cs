namespace Tracking.Engine.Cameras;

/// <summary>From one clock to another: <c>t + Offset + Drift * t</c>, in seconds from an agreed origin.</summary>
internal readonly record struct ClockMap(double Offset, double Drift)
{
    public double Apply(double time) => time + Offset + Drift * time;

    public ClockMap Inverse() => new(-Offset / (1 + Drift), -Drift / (1 + Drift));

    public ClockMap Then(ClockMap next) => new(next.Apply(Offset), Drift + next.Drift + Drift * next.Drift);
}
