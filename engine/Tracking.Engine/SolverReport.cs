using Tracking.Engine.Fitting;

namespace Tracking.Engine;

/// <summary>What a refiner's solver has done since the refiner was made or restored.</summary>
public sealed class SolverReport
{
    internal SolverReport(SolveSummary summary) =>
        (AcceptedSteps, RejectedSteps, NonFiniteResults) = (summary.Steps, summary.Rejected, summary.NotFinite);

    /// <summary>The steps that lowered the cost, and were taken.</summary>
    public long AcceptedSteps { get; }

    /// <summary>The steps that did not, however short they were made. A few in a thousand are usual.</summary>
    public long RejectedSteps { get; }

    /// <summary>The results that were dropped because they were not finite. There should be none.</summary>
    public long NonFiniteResults { get; }
}
