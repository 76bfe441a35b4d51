using System.Globalization;

namespace Tracking.Service.Tests.Support;

/// <summary>Reads what a silo serves at <c>/metrics</c>.</summary>
internal static class PrometheusText
{
    /// <summary>The value of each series with this name and label.</summary>
    public static IEnumerable<double> Values(string metrics, string name, string label = "") =>
        from line in metrics.Split('\n')
        where line.Split('{', ' ')[0] == name && line.Contains(label)
        select double.Parse(line[Math.Max(line.IndexOf('}'), 0)..].Split(' ')[1], CultureInfo.InvariantCulture);
}
