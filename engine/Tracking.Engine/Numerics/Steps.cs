using System.Numerics;

namespace Tracking.Engine.Numerics;

/// <summary>Reads and writes three neighbouring unknowns of a solver's step.</summary>
internal static class Steps
{
    public static Vector3 Part(ReadOnlySpan<double> step, int first) =>
        new((float)step[first], (float)step[first + 1], (float)step[first + 2]);

    public static void Put(Span<double> step, int first, Vector3 part) =>
        (step[first], step[first + 1], step[first + 2]) = (part.X, part.Y, part.Z);
}
