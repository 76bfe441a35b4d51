namespace Tracking.Formats.Takes;

/// <summary>Finds the nominal rate of a live stream, which states none.</summary>
public sealed class FrameRate
{
    private const int StepsMeasured = 1000;

    private readonly List<double> _steps = [];

    public double? LastTime { get; private set; }

    /// <summary>The median rate of the first frames.</summary>
    public double Fps =>
        _steps is [] ? 30 : Math.Clamp(Math.Round(1 / _steps.Order().ElementAt(_steps.Count / 2)), 1, 1e6);

    /// <param name="time">In seconds, and later than the last.</param>
    public void Add(double time)
    {
        _steps.AddRange(time - LastTime is { } step && _steps.Count < StepsMeasured ? [step] : []);
        LastTime = time;
    }
}
