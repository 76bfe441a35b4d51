using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Training.Evaluation;

/// <summary>All that <c>tracking eval</c> measures of some takes.</summary>
/// <param name="Motion">What any take has.</param>
/// <param name="Report">Null unless a take is a refined one.</param>
public sealed record TakeScore(MotionScore Motion, ReportScore? Report)
{
    /// <summary>Streams a take, in constant memory.</summary>
    public static TakeScore Of(TakeReader take, TakeReader? reference, Action frameDone)
    {
        Dictionary<string, ObjectMesh> meshes = ObjectMeshes.Read(take.MeshPaths);
        (MotionScorer motion, ReportScorer? report) = (new(meshes), take.Manifest.IsRefined ? new(meshes) : null);
        using IEnumerator<RefinedFrame> refined = take.RefinedFrames().GetEnumerator();
        foreach ((InputFrame frame, InputFrame? truth) in TakeFrames.Beside(take, reference))
        {
            motion.Add(frame, truth);
            if (report is not null && refined.MoveNext())
            {
                report.Add(refined.Current, truth);
            }

            frameDone();
        }

        return new TakeScore(motion.Score, report?.Finish());
    }

    public static TakeScore Pool(IReadOnlyCollection<TakeScore> scores) => new(
        MotionScore.Pool(scores.Select(score => score.Motion)),
        scores.Any(score => score.Report is not null)
            ? ReportScore.Pool(scores.Select(score => score.Report).OfType<ReportScore>())
            : null);
}
