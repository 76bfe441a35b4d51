using System.Numerics;

namespace Tracking.Training.Evaluation.Peers;

/// <summary>What a user would pick instead of the engine, with one choice of settings, which its text gives.</summary>
internal interface IPathFilter
{
    /// <param name="times">In seconds, rising.</param>
    /// <param name="paths">For each point of one body, its position at each time, or NaN.</param>
    /// <returns>The same shape. A gap is filled, but a point may stay NaN until it is first seen.</returns>
    Vector3[][] Apply(double[] times, Vector3[][] paths);
}
