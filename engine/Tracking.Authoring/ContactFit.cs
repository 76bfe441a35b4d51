using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Authoring;

/// <summary>Changes one hand's motion about a fixed object as little as possible to make the wanted contacts.</summary>
internal sealed class ContactFit
{
    private const int IterationsPerRound = 5;

    // Metres. There is no tracker here for TOCH to yield to.
    private const float TochDeviation = 0.003f;

    private readonly WindowSolver _solver;
    private readonly ProbePlacer _probes;
    private readonly Dictionary<FitFrame, Probe[]> _placed = [];

    public ContactFit(
        HandSkin skin,
        HandShape shape,
        PlacedSolid solid,
        IReadOnlyList<(double Time, HandPose Pose, ContactGap[] Contacts, Plane? Floor)> motion)
    {
        _probes = new ProbePlacer(skin);
        Frames =
        [
            .. motion.Select((moment, i) => new FitFrame(moment.Time, Observation.Nothing, shape)
            {
                State = new HandState { Pose = moment.Pose },
                Solids = { solid },
                Interval = i == 0
                    ? 1 / Block.ReferenceRate
                    : MathF.Max((float)(moment.Time - motion[i - 1].Time), Block.MinInterval),
            }),
        ];
        ITerm<FitFrame>[] terms =
        [
            new OriginalMotionTerm(Frames.ToDictionary(frame => frame, frame => frame.State)),
            new ContactTerm(Frames.Zip(motion.Select(moment => moment.Contacts)).ToDictionary(), _placed),
            new SkinTargetTerm(Tuning.Default with { TochDeviation = TochDeviation }),
            new FloorTerm(Frames.Zip(motion).Where(at => at.Second.Floor is not null)
                .ToDictionary(at => at.First, at => at.Second.Floor!.Value)),
            new JointLimitTerm(), new FingerCollisionTerm(),
        ];
        _solver = new WindowSolver(new Energy(terms, []));
    }

    /// <summary>The motion as it now stands. Skin targets may be set on it between rounds.</summary>
    public FitFrame[] Frames { get; }

    /// <summary>Places the probes near the object, and runs a few solver iterations.</summary>
    public void Round()
    {
        Array.ForEach(Frames, frame => _placed[frame] = _probes.Place(frame));
        _solver.Solve(Problem.OfSequence(Frames), IterationsPerRound);
    }
}
