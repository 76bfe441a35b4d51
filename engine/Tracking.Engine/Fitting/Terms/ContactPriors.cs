using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>How much the priors on contact count.</summary>
internal static class ContactPriors
{
    /// <summary>
    /// From 0 to 1. They are wrong by a millimetre or two for a whole grasp, so they yield where the trackers are
    /// better than that.
    /// </summary>
    public static float Weight(FitFrame frame, ObjectFrame item, Tuning tuning)
    {
        float variance = (frame.Noise.Drift.Covariance + item.Noise.Drift.Covariance).Trace / 3;
        return variance / (variance + tuning.ContactPriorError * tuning.ContactPriorError);
    }
}
