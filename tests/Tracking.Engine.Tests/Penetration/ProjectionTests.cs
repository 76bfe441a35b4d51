using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Penetration;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Penetration;

public class ProjectionTests
{
    [Fact]
    public void AHandWhoseKeypointsMustAllRiseRisesWholeAndNoFurther()
    {
        FitFrame frame = new(0, Observation.Nothing, HandShape.Default) { State = new() { Pose = HandPose.Relaxed } };
        Vector3[] before = [.. frame.Hand.Keypoints];
        Projection projection = new(palmWeight: 1);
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

    [Fact]
    public void ContactsGiveTheStepThatTheirRowsWould()
    {
        FitFrame frame = new(0, Observation.Nothing, HandShape.Default) { State = new() { Pose = HandPose.Relaxed } };
        double[] Step(bool asRows)
        {
            (Random random, Projection projection) = (new(1), new(palmWeight: 1));
            projection.Begin(frame, frame.Hand.Keypoints);
            for (int i = 0; i < 200; i++)
            {
                int segment = i % Anatomy.Segments;
                Vector3 point = frame.Hand.Segments[segment].Apply(new(0.005f, random.Range(0, 0.02f), 0.008f));
                Vector3 direction = Vector3.Normalize(new(random.Range(-1, 1), random.Range(-1, 1), -1));
                float gap = random.Range(-0.002f, 0.01f);
                if (asRows)
                {
                    projection.Jacobian.Clear().Point(frame, segment, point);
                    projection.Require(gap, direction);
                }
                else
                {
                    projection.Require(gap, segment, point, direction);
                }
            }

            double[] step = new double[HandState.Size];
            projection.Solve(step);
            return step;
        }

        Assert.Contains(Step(asRows: true), part => Math.Abs(part) > 0.001);
        Assert.Equal(Step(asRows: true), Step(asRows: false), (a, b) => Math.Abs(a - b) < 1e-6);
    }
}
