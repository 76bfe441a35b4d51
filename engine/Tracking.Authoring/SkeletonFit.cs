using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;

namespace Tracking.Authoring;

/// <summary>The pose of a skeleton that lies nearest to 21 keypoints, all of them trusted.</summary>
internal sealed class SkeletonFit
{
    private const int Iterations = 4;

    private static readonly float[] FullWeights = [.. Enumerable.Repeat(1f, Anatomy.Keypoints)];

    private readonly WindowSolver _solver = new(new Energy([new KeypointDistanceTerm(), new JointLimitTerm()], []));

    /// <param name="keypoints">Of a right hand.</param>
    /// <param name="shape">The skeleton.</param>
    /// <param name="weights">How much each keypoint counts. By default, they count alike.</param>
    public HandPose PoseOf(Vector3[] keypoints, HandShape shape, float[]? weights = null)
    {
        FitFrame frame = new(0, new Observation(keypoints, weights ?? FullWeights), shape)
        {
            State = new HandState { Pose = PoseGuess.From(keypoints, FullWeights, shape, HandPose.Relaxed) },
        };
        _solver.Solve(Problem.OfSequence([frame]), Iterations);
        HandPose pose = frame.State.Pose;
        pose.ClampToLimits();
        return pose;
    }

    private sealed class KeypointDistanceTerm : ITerm<FitFrame>
    {
        // Metres.
        private const float Deviation = 0.003f;

        public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
        {
            foreach ((int k, Vector3 point) in block.Hand.Keypoints.Index())
            {
                jacobian.Clear().Point(block, Anatomy.SegmentOf(k), point);
                equations.Add(
                    point - block.Observation.Points[k],
                    jacobian,
                    Loss.Square(Deviation, block.Observation.Weights[k]));
            }
        }
    }
}
