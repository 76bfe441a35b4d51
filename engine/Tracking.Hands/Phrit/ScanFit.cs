using System.Numerics;
using TorchSharp.Modules;
using Tracking.Geometry;
using Tracking.Hands.Canonical;
using Tracking.Hands.Networks;
using Tracking.Hands.Skin;
using static TorchSharp.torch;

namespace Tracking.Hands.Phrit;

/// <summary>PHRIT's keypoints and shape code, fitted to points on a right hand's skin.</summary>
/// <param name="Keypoints">In the scan's frame.</param>
/// <param name="Shape">The shape code.</param>
/// <param name="Before">The mean distance from the scan to the default skin on the given keypoints, in metres.</param>
/// <param name="After">The same, to the fitted skin.</param>
internal sealed record ScanFit(Vector3[] Keypoints, float[] Shape, float Before, float After)
{
    public const int MinPoints = 200;

    // Metres. Points further than this from the default skin are a table or a sleeve.
    private const float Reach = 0.02f;
    private const float Millimetre = 0.001f;
    private const int MaxPoints = 4000, Steps = 120;

    // What a keypoint's squared move in millimetres, and a squared unit of the code, cost against the mean distance.
    private const double KeypointPrior = 0.008, ShapePrior = 0.03;

    /// <summary>An even share of the scan's points that belong to the hand: near it, and not up the forearm.</summary>
    public static Vector3[] PointsOnHand(PhritModel model, Vector3[] scan, Vector3[] keypoints)
    {
        Bvh skin = new(PhritSkin.Of(model).MeshOf(keypoints));
        BoneFrame palm = new CanonicalHand(keypoints).Frames[0];
        Vector3[] shuffled = [.. scan];
        new Random(1).Shuffle(shuffled);
        bool OnHand(Vector3 point) => palm.ToLocal(point).Y > 0 && skin.Nearest(point, Reach, out _);
        return [.. shuffled.Where(OnHand).Take(MaxPoints)];
    }

    /// <summary>
    /// Gradient descent on the distance from each point to the skin, and never the other way, so a scan may have holes.
    /// </summary>
    public static ScanFit Of(
        PhritModel model, Vector3[] points, Vector3[] keypoints, CancellationToken cancellation = default)
    {
        TorchRuntime.Enter();
        using var outer = NewDisposeScope();
        SkinTemplate template = model.TemplateAt(1);
        Tensor given = Tensors.Of(keypoints), scan = Tensors.Of(points);
        Tensor faces = tensor(template.Indices).to(int64).reshape(-1, 3);
        Parameter moves = nn.Parameter(zeros_like(given)), shape = nn.Parameter(zeros(PhritNetwork.ShapeSize));
        using Adam optimiser = optim.Adam([moves, shape]);
        Bvh skin = new(template.Mesh);
        for (int step = 0; step < Steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            using var scope = NewDisposeScope();

            // Adam's steps are alike for all parameters, so the units set their pace: a code moves a third as fast.
            Tensor vertices = model.Network.Vertices(template, given + moves * Millimetre, shape / 3);
            skin.Refit(vertices.ToPoints());
            NearestPoint[] nearest = Array.ConvertAll(points, point => Nearest(skin, point));
            Tensor corners = faces.index_select(0, tensor(Array.ConvertAll(nearest, on => (long)on.Triangle)));
            Tensor shares = Tensors.Of(Array.ConvertAll(nearest, on => new Vector3(1 - on.U - on.V, on.U, on.V)));
            Tensor onSkin =
                (vertices.index_select(0, corners.flatten()).reshape(-1, 3, 3) * shares.unsqueeze(2)).sum(1);
            Tensor distances = (((onSkin - scan) / Millimetre).square().sum(1) + 0.25).sqrt();

            optimiser.zero_grad();
            (distances.mean() + KeypointPrior * moves.square().sum(1).mean() + ShapePrior * (shape / 3).square().mean())
                .backward();
            optimiser.ParamGroups.Single().LearningRate = 0.4 * (1 - (double)step / Steps);
            optimiser.step();
        }

        Vector3[] fitted = (given + moves * Millimetre).ToPoints();
        float[] code = (shape / 3).ToFloats();
        return new ScanFit(fitted, code, MeanDistance(keypoints, null), MeanDistance(fitted, code));

        float MeanDistance(Vector3[] skeleton, float[]? build)
        {
            skin.Refit(PhritSkin.Of(model, 1, build).MeshOf(skeleton).Vertices);
            return points.Average(point => Nearest(skin, point).Distance);
        }
    }

    private static NearestPoint Nearest(Bvh skin, Vector3 point) =>
        skin.Nearest(point, float.MaxValue, out NearestPoint nearest)
            ? nearest
            : throw new ArithmeticException("The fit to the scan diverged.");
}
