using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Fitting;

public class MarginalPriorTests
{
    private const int Frames = 13, Marginalised = 9;

    private static readonly Tuning Tuning = Tuning.Default;

    private readonly WindowSolver _solver = new(new Energy(
        [
            new KeypointTerm(Tuning), new TrackerErrorTerm(), new RigidMotionTerm(Tuning),
            new JointMotionTerm(Tuning), new PostureTerm(Tuning), new NoSlipTerm(Tuning),
        ],
        [new ObjectPoseTerm(), new RigidMotionTerm(Tuning)]));

    [Fact]
    public void MarginalisedFramesConstrainTheRestAsInOneLongWindow()
    {
        List<Block> whole = Window(Frames), sliding = Window(Frames), alone = Window(Frames)[(2 * Marginalised)..];
        _solver.Solve(new Problem(whole, []), 30);

        // The prior is built before the last two frames have been seen.
        _solver.Solve(new Problem(sliding[..^4], []), 30);
        SlidingWindow window = new();
        for (int i = 0; i < Marginalised; i++)
        {
            Assert.Equal(0, window.Marginalise(Assert.Single(window.Partition(sliding[(2 * i)..])), i / 30.0, _solver));
        }

        _solver.Solve(Assert.Single(window.Partition(sliding[(2 * Marginalised)..])), 30);
        (alone[0].Predecessor, alone[1].Predecessor) = (null, null);
        _solver.Solve(new Problem(alone, []), 30);

        float Error(Block block, int index) =>
            Vector3.Distance(block.Pose.Position, whole[2 * Marginalised + index].Pose.Position);
        Assert.InRange(Error(sliding[2 * Marginalised], 0), 0, 0.0002f);
        Assert.InRange(Error(sliding[2 * Marginalised + 1], 1), 0, 0.0002f);
        Assert.InRange(Error(alone[1], 1), 0.0015f, 1);
    }

    [Fact]
    public void BodiesThatNoLongerTouchBecomeSeparateProblemsAgain()
    {
        List<Block> blocks = Window(gripped: 4);
        SlidingWindow window = new();
        List<int> problems = [];
        for (int i = 0; i < 8; i++)
        {
            List<Problem> parts = window.Partition(blocks[(2 * i)..]);
            problems.Add(parts.Count);
            parts.ForEach(part => window.Marginalise(part, i / 30.0, _solver));
            ((FitFrame)blocks[2 * i + 1]).ReleaseTermInputs();
        }

        Assert.Equal([1, 1, 1, 1, 1, 2, 2, 2], problems);
    }

    [Fact]
    public void AStepThatRaisesTheCostIsRefusedAndOneThatIsNotFiniteIsCounted()
    {
        FitFrame frame = (FitFrame)Window(0)[1];
        HandState before = frame.State;
        SolveSummary Solve(float slope) =>
            new WindowSolver(new Energy([new Misleading(slope)], [])).Solve(Problem.OfSequence([frame]), 3);

        Assert.Equal(new SolveSummary(0, 1, 0, 0), Solve(-1) with { Cost = 0 });
        Assert.Equal(new SolveSummary(0, 0, 1, 0), Solve(float.NaN) with { Cost = 0 });
        Assert.Equal(before.Pose.Wrist, frame.State.Pose.Wrist);
        Assert.InRange(Solve(1).Steps, 1, 3);
        Assert.Equal(1, frame.Pose.Position.X, 0.55f);
    }

    /// <summary>A ball's and a hand's block for each frame. The hand holds the ball in the first so many.</summary>
    private static List<Block> Window(int gripped)
    {
        Random random = new(1);
        RigidBody ball = new("ball");
        Drift drift = new(Symmetric3.Isotropic(4e-6f), 1);
        List<Block> blocks = [];
        for (int i = 0; i < Frames; i++)
        {
            Vector3[] truth = Scenes.Waving(i / 30.0), seen = Scenes.Jittered(truth, random, 0.003f, 0.006f);
            RigidPose pose = new(truth[8] + random.GaussianVector(0.004f), Rotations.Exp(random.GaussianVector(0.03f)));
            ObjectFrame item = new(i / 30.0, ball, pose)
            {
                State = new ObjectState(pose, default),
                Noise = new ObjectNoise(Symmetric3.Isotropic(16e-6f), 0.03f, drift),
                Predecessor = i > 0 ? blocks[^2] : null,
            };
            FitFrame hand = new(i / 30.0, new Observation(seen, SampleHands.AllSeen()), HandShape.Default)
            {
                State =
                    new() { Pose = PoseGuess.From(seen, SampleHands.AllSeen(), HandShape.Default, HandPose.Relaxed) },
                Noise = new HandNoise(
                    Symmetric3.Isotropic(9e-6f), 0, Symmetric3.Isotropic(36e-6f), 0.01f, drift, new(0.01f, 1), 0),
                Predecessor = i > 0 ? blocks[^1] : null,
                Iterations = 16,
                Grip = i < gripped ? new Grip("ball", 1, pose, IsHeld: true) : null,
            };
            hand.Objects.AddRange(i < gripped ? [item] : []);
            hand.UpdateLevers();
            blocks.AddRange([item, hand]);
        }

        return blocks;
    }

    /// <summary>Wants the wrist at x = 1, and states the given slope for it, where the true one is 1.</summary>
    private sealed class Misleading(float slope) : ITerm<FitFrame>
    {
        public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian) =>
            equations.Add(block.Pose.Position.X - 1, [block.PoseUnknown], [slope], Loss.Square(0.01f));
    }
}
