using System.Globalization;
using System.Reflection;
using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;

namespace Tracking.Benchmarks;

/// <summary>How many multiply-adds a benchmark's result needs. Padding and activations do not count.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class MultiplyAddsAttribute(long count) : Attribute
{
    public long Count => count;
}

/// <summary>A benchmark's rate of arithmetic, and that as a share of the baseline's.</summary>
internal sealed class ArithmeticColumn : IColumn
{
    public string Id => nameof(ArithmeticColumn);

    public string ColumnName => "GFLOP/s";

    public string Legend => "Two operations for each multiply-add, and their rate against the matrix product's";

    public bool AlwaysShow => false;

    public ColumnCategory Category => ColumnCategory.Custom;

    public int PriorityInCategory => 0;

    public bool IsNumeric => true;

    public UnitType UnitType => UnitType.Dimensionless;

    public bool IsAvailable(Summary summary) => summary.BenchmarksCases.Any(each => RateOf(summary, each) is not null);

    public bool IsDefault(Summary summary, BenchmarkCase benchmarkCase) => false;

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase, SummaryStyle style) =>
        GetValue(summary, benchmarkCase);

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase)
    {
        double? rate = RateOf(summary, benchmarkCase);
        double? share = rate / RateOf(summary, summary.BenchmarksCases.FirstOrDefault(summary.IsBaseline));
        return string.Create(CultureInfo.InvariantCulture, $"{rate:0}{share: (0%)}");
    }

    // The mean is in nanoseconds.
    private static double? RateOf(Summary summary, BenchmarkCase? benchmark) => benchmark is null
        ? null
        : 2 * benchmark.Descriptor.WorkloadMethod.GetCustomAttribute<MultiplyAddsAttribute>()?.Count
            / summary[benchmark]?.ResultStatistics?.Mean;
}
