using Tracking.Engine;
using Tracking.Engine.Frames;

namespace Tracking.Sessions.Telemetry;

/// <summary>Records one stream's jitter and penetration before and after refining, and its solver's steps.</summary>
internal sealed class QualityMeter(Instruments instruments)
{
    /// <summary>Measuring the input's penetration means skinning it, so it is done once in this many frames.</summary>
    private const int PenetrationPeriod = 120;

    private readonly JitterGauge _before = new(), _after = new();
    private (ISessionEngine? Engine, SolverReport? Report) _counted;
    private long _count;

    public void Measure(RefinedFrame frame, ISessionEngine engine)
    {
        Before(frame.Input!, engine);
        After(frame);
        SolverReport report = engine.ReportSolver();
        instruments.Solved(report, since: _counted.Engine == engine ? _counted.Report : null);
        _counted = (engine, report);
    }

    private void Before(InputFrame frame, ISessionEngine engine)
    {
        _before.Add(frame).ForEach(jitter => instruments.Jitter(Phase.Before, jitter));
        if (frame.Hands.Count > 0 && _count++ % PenetrationPeriod == 0)
        {
            instruments.Penetration(Phase.Before, engine.MeasurePenetration(frame));
        }
    }

    private void After(RefinedFrame frame)
    {
        _after.Add(frame).ForEach(jitter => instruments.Jitter(Phase.After, jitter));
        if (frame.Hands.Count > 0)
        {
            instruments.Penetration(Phase.After, frame.Hands.Max(hand => hand.Penetration));
        }
    }
}
