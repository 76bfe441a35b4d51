using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Authoring.Scans;

/// <summary>PHRIT's keypoints and shape code, fitted to points on a right hand's skin.</summary>
/// <param name="Keypoints">In the scan's frame.</param>
/// <param name="Shape">The shape code.</param>
/// <param name="Before">The mean distance from the scan to the default skin on the given keypoints, in metres.</param>
/// <param name="After">The same, to the fitted skin.</param>
internal sealed record ScanFit(Vector3[] Keypoints, float[] Shape, float Before, float After)
{
    // Metres: a scanner's noise, and the detail that PHRIT cannot show.
    private const float PointDeviation = 0.001f;

    // Metres, from a given keypoint to PHRIT's. Rigs and trackers disagree by about this much.
    private const float KeypointDeviation = 0.004f;

    private const int Iterations = 5;

    public static ScanFit Of(
        WeightFile phrit, Vector3[] points, Vector3[] keypoints, CancellationToken cancellation = default)
    {
        PhritModel model = new(phrit);
        SkinTemplate template = model.TemplateAt(1);
        Deformer deformer = new(model, template);
        SkinnedHand Hand(float[] unknowns)
        {
            Vector3[] moved =
            [
                .. keypoints.Zip(
                    unknowns.Skip(PhritModel.ShapeSize).Chunk(3),
                    (point, move) => point + KeypointDeviation * new Vector3(move)),
            ];
            var vertices = new Vector3[template.Vertices.Length];
            deformer.Deform(new CanonicalHand(moved), unknowns.AsSpan(0, PhritModel.ShapeSize), vertices);
            return new SkinnedHand(moved, vertices);
        }

        float Distance(float[] unknowns) =>
            ScanMatch.Nearest(template.Mesh with { Vertices = Hand(unknowns).Vertices }, points)
                .Average(nearest => nearest.Distance);

        // The first pass is lenient, so that a finger which starts far off is not taken for outliers.
        ScanSolver solver = new(template, points);
        float[] start = new float[PhritModel.ShapeSize + 3 * Anatomy.Keypoints];
        float[] rough = solver.Solve(Hand, start, 2 * PointDeviation, Iterations, cancellation).Unknowns;
        float[] fitted = solver.Solve(Hand, rough, PointDeviation, Iterations, cancellation).Unknowns;
        return new ScanFit(Hand(fitted).Keypoints, fitted[..PhritModel.ShapeSize], Distance(start), Distance(fitted));
    }
}
