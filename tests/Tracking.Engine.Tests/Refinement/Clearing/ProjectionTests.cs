using System.Numerics;
using Tracking.Hands.Skeleton;
using Tracking.Refinement.Clearing;
using Tracking.Refinement.Fitting;
using Tracking.Refinement.Observation;

namespace Tracking.Engine.Tests.Refinement.Clearing;

public class ProjectionTests
{
    [Fact]
    public void AHandWhoseKeypointsMustAllRiseRisesWholeAndNoFurther()
    {
        FitFrame frame = new(0, Sighting.Nothing, HandShape.Default) { State = new() { Pose = HandPose.Relaxed } };
        Vector3[] before = [.. frame.Hand.Keypoints];
        Projection projection = new();
        projection.Begin(frame, before);
        foreach (float gap in new[] { -0.001f, 0.002f, -0.003f })
        {
            foreach ((int k, Vector3 point) in before.Index())
            {
                projection.Jacobian.Clear().Point(frame, Anatomy.SegmentOf(k), point);
                projection.Require(gap, Vector3.UnitZ);
            }
        }

        double[] step = new double[HandState.Size];
        projection.Solve(step);
        frame.State = frame.State.Stepped(step, 1);

        IEnumerable<Vector3> risen = before.Select(point => point + 0.003f * Vector3.UnitZ);
        Assert.InRange(frame.Hand.Keypoints.Zip(risen, Vector3.Distance).Max(), 0, 0.0001f);
    }
}
