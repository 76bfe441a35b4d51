using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Priors;
using Tracking.Engine.Settings;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>
/// Fits a scene's unpublished frames in rounds. What no gradient can decide is decided between rounds: contacts, how
/// brisk the motion is, the skeleton, and what the networks propose.
/// </summary>
internal sealed class WindowFit
{
    private readonly TrainedNetworks _models;
    private readonly SolverOptions _options;
    private readonly WindowSolver _solver;
    private readonly KeypointTerm _keypoints;
    private readonly ContactTracker _contacts;
    private readonly ActivityEstimator _activity;
    private readonly DigitTrust _trust;
    private readonly TochTargets? _toch;
    private readonly Jacobian _jacobian = new();
    private readonly List<Block> _pending = [];
    private List<Problem> _problems = [];

    public WindowFit(TrainedNetworks models, SolverOptions options)
    {
        Tuning tuning = options.Tuning;
        var flesh = Flesh.Of(models.Skins.For(options.Skin with { Resolution = 1 }));
        (_models, _options, _keypoints) = (models, options, new KeypointTerm(tuning));
        (_contacts, _activity) = (new ContactTracker(flesh, tuning), new ActivityEstimator(tuning));
        _trust = new DigitTrust(_keypoints, tuning);
        _toch = options.UseToch ? new TochTargets(models, options.LookAhead, tuning) : null;
        _solver = new WindowSolver(new Energy(
            [
                _keypoints, new TrackerErrorTerm(), new RigidMotionTerm(tuning), new JointMotionTerm(tuning),
                new PostureTerm(tuning), new JointLimitTerm(), new FingerCollisionTerm(),
                new PenetrationTerm(flesh, tuning), new NoSlipTerm(tuning), new PadContactTerm(flesh, tuning),
                new SkinTargetTerm(tuning), new DriftTargetTerm(), new AngleTargetTerm(tuning),
            ],
            [
                new ObjectPoseTerm(), new RigidMotionTerm(tuning), new RestTerm(tuning),
                new ObjectCollisionTerm(tuning),
            ]));
    }

    /// <summary>Of every solve so far. The cost is that of the last window.</summary>
    public SolveSummary Summary { get; private set; }

    /// <param name="scene">The tracks.</param>
    /// <param name="moments">Their unpublished frames.</param>
    /// <param name="upTo">The time of the last frame that will be published, which gets its uncertainty.</param>
    /// <param name="clock">Receives the time that each stage takes.</param>
    public void Solve(Scene scene, ReadOnlySpan<Moment> moments, double upTo, StageClock clock)
    {
        _pending.Clear();
        foreach (Moment moment in moments)
        {
            _pending.AddRange(CollectionsMarshal.AsSpan(moment.Objects));
            foreach (FitFrame? hand in moment.Hands)
            {
                if (hand is not null)
                {
                    _pending.Add(hand);
                }
            }
        }

        Span<WeightedResidual> residuals = stackalloc WeightedResidual[Anatomy.Keypoints];
        ReadOnlySpan<int> rounds = Rounds();
        for (int round = 0; round < rounds.Length; round++)
        {
            if (round == 2 && !_options.Live)
            {
                Array.ForEach(scene.Hands, track => track.LearnNoise());
            }

            if (round > 0 || rounds.Length == 1)
            {
                Array.ForEach(scene.Hands, track => track.LearnSkeleton());
            }

            Reconsider(scene, moments, rounds[0]);
            if (round == (_options.Live ? Math.Min(1, rounds.Length - 1) : 3))
            {
                AskPriors(scene, clock);
            }

            _problems = scene.Window.Partition(_pending);
            Summary = Summary with { Cost = 0 };
            foreach (Problem problem in _problems)
            {
                if (problem.Blocks[^1].Stage != BlockStage.Pending)
                {
                    continue;
                }

                Summary += _solver.Solve(problem, rounds[round], rounds is [_] ? Unsettled(problem) : double.MaxValue);
                if (round == rounds.Length - 1 && _options.Uncertainty)
                {
                    Uncertainty.Estimate(problem, upTo, _solver.Equations, _jacobian, _options.Tuning);
                }
            }

            foreach (Block block in _pending)
            {
                if (block is FitFrame hand)
                {
                    _keypoints.Evaluate(hand, 1, residuals, hand.InlierWeights);
                }
            }
        }

        clock.Lap(EngineStage.Fit);
    }

    /// <summary>Replaces the terms of the frames up to a time, as they were last solved, by marginal priors.</summary>
    public void Marginalise(Scene scene, double upTo)
    {
        foreach (Problem problem in _problems)
        {
            Summary += new SolveSummary(0, 0, scene.Window.Marginalise(problem, upTo, _solver), 0);
        }

        _problems.Clear();
        _solver.Equations.Release();
    }

    /// <summary>A fall in cost that shows a start far from the solution. A usual step gains half as much.</summary>
    private static double Unsettled(Problem problem)
    {
        const double ForEachHand = 80;
        int hands = 0;
        foreach (Block block in problem.Blocks)
        {
            hands += block is FitFrame { Stage: BlockStage.Pending } ? 1 : 0;
        }

        return ForEachHand * Math.Max(1, hands);
    }

    /// <summary>
    /// Iterations in each round. A live frame is solved again with every frame that follows, so it needs few. Rays need
    /// more, since they start from triangulated points that may be far off.
    /// </summary>
    private ReadOnlySpan<int> Rounds() => _options.LookAhead switch
    {
        null => [4, 2, 2, 2, 2, 2],
        < 2 => [2, 1, 1],
        < 4 => [1, 1],
        _ => _pending.Exists(block => block is FitFrame { Observation.Measurements: not [] }) ? [1, 1] : [1],
    };

    private void Reconsider(Scene scene, ReadOnlySpan<Moment> moments, int firstIterations)
    {
        _contacts.Update(scene, moments, firstIterations);
        foreach (Run<FitFrame> run in scene.HandRuns)
        {
            _toch?.WidenDrift(run);
            _activity.Update(run);
            _trust.Update(run.Pending);
            foreach (FitFrame frame in run.Pending)
            {
                frame.UpdateLevers();
            }
        }

        foreach (ObjectTrack track in scene.Objects.All)
        {
            _activity.Update(track.Run);
        }
    }

    private void AskPriors(Scene scene, StageClock clock)
    {
        clock.Lap(EngineStage.Fit);
        foreach (Run<FitFrame> run in scene.HandRuns)
        {
            _toch?.Propose(run);
            clock.Lap(EngineStage.Toch);
            if (_options.UseTravelNet)
            {
                TravelNetTargets.Propose(_models, run, _options);
                clock.Lap(EngineStage.TravelNet);
            }
        }
    }
}
