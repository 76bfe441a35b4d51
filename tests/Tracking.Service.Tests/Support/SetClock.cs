namespace Tracking.Service.Tests.Support;

/// <summary>A clock that stands still until a test moves it. Its timers are the real ones.</summary>
internal sealed class SetClock : TimeProvider
{
    public TimeSpan Passed { get; set; }

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => Passed.Ticks;

    public override DateTimeOffset GetUtcNow() => DateTimeOffset.UnixEpoch + Passed;
}
