namespace Tracking.Engine.Fitting;

/// <summary>What one or more solves did.</summary>
/// <param name="Steps">The steps that lowered the cost, and were taken.</param>
/// <param name="Rejected">The steps that did not, however short they were made.</param>
/// <param name="NotFinite">The steps and marginal priors that were dropped because they were not finite.</param>
/// <param name="Cost">The cost at the end.</param>
internal readonly record struct SolveSummary(long Steps, long Rejected, long NotFinite, double Cost)
{
    public static SolveSummary operator +(SolveSummary a, SolveSummary b) =>
        new(a.Steps + b.Steps, a.Rejected + b.Rejected, a.NotFinite + b.NotFinite, a.Cost + b.Cost);
}
