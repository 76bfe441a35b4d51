using Tracking.Engine.Settings;
using Tracking.Engine.Skins;

namespace Tracking.Engine.Solver;

/// <summary>Those of a refiner's options that the solver needs.</summary>
/// <param name="LookAhead">In frames, or null for offline refinement.</param>
/// <param name="Surface">
/// Whether refined hands carry their skin. Penetration is resolved on the skin either way.
/// </param>
/// <param name="Skin">With a profile, the skeleton is not calibrated.</param>
/// <param name="UseToch">Whether TOCH proposes contacts.</param>
/// <param name="UseTravelNet">Whether TravelNet proposes joint angles.</param>
internal sealed record SolverOptions(int? LookAhead, bool Surface, SkinChoice Skin, bool UseToch, bool UseTravelNet)
{
    public bool Live => LookAhead is not null;

    public Tuning Tuning { get; init; } = Tuning.Default;

    /// <summary>Whether TravelNet's decoder plans hidden digits.</summary>
    public bool UseTravelNetDecoder { get; init; } = true;

    /// <summary>Seconds after its frame that a hand is predicted for, or 0 for no prediction.</summary>
    public double Predict { get; init; }

    /// <summary>Whether penetration is resolved whatever it costs.</summary>
    public bool ForceClearance { get; init; }

    /// <summary>Metres that objects' positions may be off for a second or more, or null to estimate that.</summary>
    public float? ObjectAccuracy { get; init; }

    /// <summary>Whether anyone will read the keypoints' uncertainty.</summary>
    public bool Uncertainty { get; init; } = true;
}
