using System.Numerics;

namespace Tracking.Training.Evaluation.Peers;

/// <summary>Casiez, Roussel and Vogel's low-pass, whose cutoff rises with speed. It holds a missing point.</summary>
/// <param name="Cutoff">At rest, in hertz.</param>
/// <param name="Beta">The hertz that it gains for each metre a second.</param>
internal sealed record OneEuroFilter(float Cutoff, float Beta) : IPathFilter
{
    // Hertz, for the estimate of the velocity.
    private const float VelocityCutoff = 1;

    public Vector3[][] Apply(double[] times, Vector3[][] paths) => Array.ConvertAll(paths, path => Apply(times, path));

    public override string ToString() => $"cutoff {Cutoff} Hz, beta {Beta}";

    private Vector3[] Apply(double[] times, Vector3[] path)
    {
        Vector3[] smooth = [.. path];
        Vector3 velocity = default;
        for (int i = 1; i < path.Length; i++)
        {
            if (float.IsNaN(smooth[i - 1].X))
            {
                continue;
            }

            float seconds = (float)(times[i] - times[i - 1]);
            float Share(float hertz) => seconds / (seconds + 1 / (float.Tau * hertz));
            Vector3 step = float.IsNaN(path[i].X) ? default : path[i] - smooth[i - 1];
            velocity = Vector3.Lerp(velocity, step / seconds, Share(VelocityCutoff));
            smooth[i] = smooth[i - 1] + Share(Cutoff + Beta * velocity.Length()) * step;
        }

        return smooth;
    }
}
