namespace Tracking.Training.Evaluation;

/// <summary>How well keypoints' uncertainties foretell their errors. A histogram keeps its memory constant.</summary>
public sealed class UncertaintyScore
{
    // The bins are 2% wide, from a micrometre to 10 m.
    private const int BinsADecade = 100, Decades = 7;
    private const double Least = 1e-6;

    private readonly Tally _uncertainty = new(), _error = new();
    private readonly Tally[] _errors = [.. Enumerable.Range(0, BinsADecade * Decades).Select(_ => new Tally())];

    /// <summary>Mean uncertainty over mean error, which should be near 1.</summary>
    public double? Scale => _error.Mean > 0 ? _uncertainty.Mean / _error.Mean : null;

    /// <summary>The mean error of the least sure tenth over that of the surest half: 1 if it ranks nothing.</summary>
    public double? Ranking => MeanOfFirst(0.5, _errors) is > 0 and var sure
        ? MeanOfFirst(0.1, _errors.Reverse()) / sure
        : null;

    public void Add(float uncertainty, float error)
    {
        _uncertainty.Add(uncertainty);
        _error.Add(error);
        double bin = BinsADecade * Math.Log10(Math.Max(uncertainty, Least) / Least);
        _errors[(int)Math.Min(bin, _errors.Length - 1)].Add(error);
    }

    public void Add(UncertaintyScore other)
    {
        _uncertainty.Add(other._uncertainty);
        _error.Add(other._error);
        foreach ((Tally total, Tally part) in _errors.Zip(other._errors))
        {
            total.Add(part);
        }
    }

    /// <summary>The bin in which the share ends counts in part.</summary>
    private double MeanOfFirst(double share, IEnumerable<Tally> bins)
    {
        (double wanted, double taken, double sum) = (share * _error.Count, 0, 0);
        foreach (Tally bin in bins)
        {
            double count = Math.Min(bin.Count, wanted - taken);
            (taken, sum) = (taken + count, sum + count * (bin.Mean ?? 0));
        }

        return sum / wanted;
    }
}
