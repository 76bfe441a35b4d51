using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Skins;
using Tracking.Engine.Solver;

namespace Tracking.Engine;

/// <summary>How a <see cref="Refiner"/> works. The defaults suit a live stream of 3D keypoints. Immutable.</summary>
public sealed record RefinerOptions
{
    internal const int DefaultLookAhead = 4, MaxLookAhead = 240;

    private const double MaxPredict = 0.1;
    private const float MaxObjectAccuracy = 0.5f;
    private const HandFields AllFields =
        HandFields.Rotations | HandFields.Angles | HandFields.Skeleton | HandFields.Uncertainty;

    /// <summary>
    /// How many later frames a frame waits for before it is ready, from 0 to 240. The default is 4, for which the
    /// solver is tuned; with under 2, TOCH is not used. Null is offline refinement, which looks at least 1.5 s ahead,
    /// is the most accurate, and answers in bursts.
    /// </summary>
    public int? LookAhead { get; init; } = DefaultLookAhead;

    /// <summary>
    /// How many seconds after its frame's time <see cref="RefinedHand.Predicted"/> is for, up to 0.1. The default, 0,
    /// predicts nothing.
    /// </summary>
    public double Predict { get; init; }

    /// <summary>
    /// Whether penetration is resolved however far that takes a hand from its keypoints. Off by default, when a hand
    /// may be left inside an object whose pose or mesh is plainly wrong.
    /// </summary>
    public bool ForceClearance { get; init; }

    /// <summary>
    /// How far the objects' positions may be off for a second or more, in metres, up to 0.5. With 0 they are believed.
    /// By default it is estimated from the stream.
    /// </summary>
    public float? ObjectAccuracy { get; init; }

    /// <summary>The fields that refined hands leave out. By default, none.</summary>
    public HandFields Omit { get; init; }

    /// <summary>Whether refined hands carry their skin. Off by default. It is kept out of objects either way.</summary>
    public bool Surface { get; init; }

    /// <summary>The skin that is kept out of objects and published.</summary>
    public SkinKind Skin { get; init; }

    /// <summary>Of the PHRIT skin: 1, the default, for 2,000 vertices, or 2 for 7,994.</summary>
    public int Resolution { get; init; } = 1;

    /// <summary>Whose hands they are. By default the bones are learned from the stream's first ten seconds.</summary>
    public HandProfile? Profile { get; init; }

    /// <summary>Whether TOCH, the prior on contact with objects, is used. On by default.</summary>
    public bool UseToch { get; init; } = true;

    /// <summary>Whether TravelNet, the prior on finger motion, is used. On by default.</summary>
    public bool UseTravelNet { get; init; } = true;

    /// <summary>Whether its decoder plans hidden fingers. On by default. Off, its encoder fills them in.</summary>
    public bool UseTravelNetDecoder { get; init; } = true;

    /// <summary>
    /// The sensors whose views the refiner takes. By default there are none, and it takes only frames.
    /// </summary>
    public Rig? Rig { get; init; }

    /// <summary>The networks' weights. By default, those that are embedded in this assembly.</summary>
    public RefinerModels Models { get; init; } = RefinerModels.Shipped;

    internal SkinChoice SkinChoice => new(Skin, Resolution, Profile);

    /// <summary>Null for options that a refiner accepts; otherwise the option and what is wrong with it.</summary>
    public string? Check() =>
        LookAhead is < 0 or > MaxLookAhead ? $"lookAhead: expected 0 to {MaxLookAhead} frames"
        : Predict is not (>= 0 and <= MaxPredict) ? "predict: expected 0 to 0.1 seconds"
        : ObjectAccuracy is not (null or (>= 0 and <= MaxObjectAccuracy)) ? "objectAccuracy: expected 0 to 0.5 metres"
        : (Omit & ~AllFields) != 0 ? "omit: expected rotations, angles, skeleton or uncertainty"
        : Models is null ? "models: null"
        : Rig?.Check() is { } fault ? $"rig: {fault}"
        : SkinChoice.Check(Models.Networks.Skins);

    internal SolverOptions ForSolver() => new(LookAhead, Surface, SkinChoice, UseToch, UseTravelNet)
    {
        UseTravelNetDecoder = UseTravelNetDecoder,
        Predict = Predict,
        ForceClearance = ForceClearance,
        ObjectAccuracy = ObjectAccuracy,
        Uncertainty = !Omit.HasFlag(HandFields.Uncertainty),
    };
}
