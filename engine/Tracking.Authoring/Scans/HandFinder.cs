using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.Profiles;

namespace Tracking.Authoring.Scans;

/// <summary>
/// Finds the side and the keypoints of an open hand in a scan of it, with or without its forearm. A skinned skeleton is
/// laid along the scan's principal axes in every way that it could lie, and the best of those are fitted further.
/// </summary>
public static class HandFinder
{
    private const int CloudPoints = 3000, RoughPoints = 300, FinePoints = 1200, Finalists = 6;

    // Metres from an end of the scan within which a hand would lie.
    private const float HandLength = 0.24f;

    // The standard deviations of the unknowns: metres, radians, and shares of a size.
    private const float MoveDeviation = 0.05f, TurnDeviation = 0.5f, AngleDeviation = 0.3f;
    private const float SizeDeviation = 0.15f, BaseDeviation = 0.003f, LengthDeviation = 0.06f;

    // A skeleton that is further from an open hand in any unknown has been bent to fit something else.
    private const float MaxDeviations = 3;

    // The offset of each group among the unknowns. The first fits stop at the bases.
    private const int Move = 0, Turn = 3, Size = 6, Fingers = 7, Angles = 8, Bases = Angles + Anatomy.Angles;
    private const int Lengths = Bases + 3 * Anatomy.Digits, Count = Lengths + Anatomy.Segments - 1;

    // The starts: sizes against the default hand's, and radians from the long axis within the plane of the palm.
    private static readonly float[] Sizes = [0.8f, 1.05f], Headings = [-0.35f, 0, 0.35f];

    // Of a digit at its base, in standard deviations.
    private static readonly (float Flexion, float Abduction)[] Nudges =
        [(-1, 0), (1, 0), (0, -0.7f), (0, 0.7f), (0.7f, 0.7f), (0.7f, -0.7f)];

    /// <summary>Null if no open hand fits any part of the scan.</summary>
    /// <param name="scan">Points in metres, in a random order.</param>
    /// <param name="cancellation">Gives up.</param>
    public static HandScan? Find(Vector3[] scan, CancellationToken cancellation = default)
    {
        PhritModel model = SkinModels.Shipped.Phrit;
        HandSkin skin = SkinModels.Shipped.For(new SkinChoice(SkinKind.Phrit));
        Candidate Fit(Candidate guess, int unknowns, int points, float deviation, int iterations)
        {
            ScanSolver solver = new(skin.Template, [.. guess.Points.Take(points)]) { IsSearching = true };
            float[] start = [.. guess.Unknowns, .. new float[unknowns - guess.Unknowns.Length]];
            (float[] fitted, double cost) =
                solver.Solve(values => Hand(skin, guess, values), start, deviation, iterations, cancellation);
            return guess with { Unknowns = fitted, Cost = cost };
        }

        if (scan.Length < HandScan.MinPoints)
        {
            return null;
        }

        // A stray point would be taken for the end of a finger.
        Vector3[] cloud = Clouds.WithoutStrays([.. scan.Take(CloudPoints)]);
        Candidate? best = Enum.GetValues<Side>()
            .SelectMany(side => Starts(Array.ConvertAll(cloud, point => Mirror.For(side, point)), side))
            .Select(start => Fit(start, Bases, RoughPoints, 0.006f, 8))
            .OrderBy(found => found.Cost).Take(2 * Finalists)
            .Select(found => Fit(found, Bases, 2 * RoughPoints, 0.003f, 8))
            .OrderBy(found => found.Cost).Take(Finalists)
            .Select(found => Fit(found, Count, FinePoints, 0.0015f, 8))
            .MinBy(found => found.Cost);
        if (best is null)
        {
            return null;
        }

        // A scan of one side is a shell, and a finger can settle against the wrong face of it.
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            best = Restarts(best, digit).Select(moved => Fit(moved, Count, FinePoints, 0.0015f, 6)).Append(best)
                .MinBy(found => found.Cost)!;
        }

        if (best.Unknowns.Skip(Size).Any(value => !(MathF.Abs(value) <= MaxDeviations)))
        {
            return null;
        }

        Vector3[] keypoints = Hand(skin, best, best.Unknowns).Keypoints;
        Vector3[] onHand = HandScan.PointsOnHand(model, [.. scan.Select(at => Mirror.For(best.Side, at))], keypoints);
        return onHand.Length < HandScan.MinPoints ? null : new HandScan(
            best.Side,
            onHand,
            ScanFit.Of(WeightFile.Shipped(PhritModel.ModelName), onHand, keypoints, cancellation).Keypoints);
    }

    private static IEnumerable<Candidate> Starts(Vector3[] cloud, Side side) =>
        from axis in new[] { Clouds.Axes(cloud).Long }
        from way in new[] { axis, -axis }
        let end = cloud.MaxBy(point => Vector3.Dot(point, way))
        let points = cloud.Where(point => Vector3.Distance(point, end) < HandLength).ToArray()
        where points.Length >= HandScan.MinPoints
        let thin = Clouds.Axes(points).Thin
        from facing in new[] { thin, -thin }
        from heading in Headings
        from size in Sizes
        let turn = Rotations.Exp(heading * facing) * Rotations.FromAxes(Vector3.Cross(way, facing), way)
        select new Candidate(side, points, Laid(points, turn, size), size, [], 0);

    // The same fit with one digit straightened, and then turned a little each way.
    private static IEnumerable<Candidate> Restarts(Candidate found, int digit)
    {
        int first = Angles + Anatomy.FirstAngle(digit), end = Angles + Anatomy.FirstAngle(digit + 1);
        foreach ((float flexion, float abduction) in Nudges)
        {
            float[] unknowns = [.. found.Unknowns];
            (unknowns[first], unknowns[first + 1]) = (unknowns[first] + flexion, unknowns[first + 1] + abduction);
            unknowns.AsSpan(Bases + 3 * digit, 3).Clear();
            unknowns.AsSpan((first + 2)..end).Clear();
            yield return found with { Unknowns = unknowns };
        }
    }

    // The hand's frame, with the middle fingertip at the end of the points and the palm among them.
    private static RigidPose Laid(Vector3[] points, Quaternion turn, float size)
    {
        Vector3[] local = Array.ConvertAll(points, point => Vector3.Transform(point, Quaternion.Conjugate(turn)));
        float wrist = local.Max(point => point.Y) - 0.185f * size;
        Vector3 middle =
            Clouds.Mean([.. local.Where(point => point.Y > wrist)]) - size * new Vector3(0.005f, 0, 0.012f);
        return new RigidPose(Vector3.Transform(middle with { Y = wrist }, turn), turn);
    }

    private static SkinnedHand Hand(HandSkin skin, Candidate start, float[] unknowns)
    {
        float[] all = [.. unknowns, .. new float[Count - unknowns.Length]];
        Vector3 Part(int first) => new(all.AsSpan(first, 3));
        HandPose pose = new()
        {
            Wrist = start.Wrist * new RigidPose(MoveDeviation * Part(Move), Rotations.Exp(TurnDeviation * Part(Turn))),
        };
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            // An open hand: half as bent as a relaxed one, with the thumb away from the fingers.
            const int ThumbAbduction = 1;
            float open = i == ThumbAbduction ? -0.35f : Anatomy.Axes[i].Relaxed / 2;
            pose.Angles[i] = open + AngleDeviation * all[Angles + i];
        }

        HandShape shape = HandShape.Default with
        {
            Bases = [.. HandShape.Default.Bases.Select((point, i) => point + BaseDeviation * Part(Bases + 3 * i))],
            Lengths =
            [
                .. HandShape.Default.Lengths.Select((length, i) =>
                    length * MathF.Exp(LengthDeviation * (all[Fingers] + all[Lengths + i]))),
            ],
        };
        Vector3[] keypoints =
            new PosedHand(shape.Scaled(start.Size * MathF.Exp(SizeDeviation * all[Size])), pose).Keypoints;
        var vertices = new Vector3[skin.Template.Vertices.Length];
        skin.Pose(keypoints, vertices);
        return new SkinnedHand(keypoints, vertices);
    }

    // One start, among points that are mirrored for a left hand, and where its fit has come to.
    private sealed record Candidate(
        Side Side, Vector3[] Points, RigidPose Wrist, float Size, float[] Unknowns, double Cost);
}
