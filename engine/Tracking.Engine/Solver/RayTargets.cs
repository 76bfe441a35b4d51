using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Objects;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Skins.Halo;

namespace Tracking.Engine.Solver;

/// <summary>Targets from TOCH's network on rays, which is all that weights from version 1 have.</summary>
internal sealed class RayTargets(TrainedNetworks models) : IFieldTargets
{
    // A frame's targets have correlated errors, so their weights sum to at most TotalWeight. The sum is less when their
    // confidences add up to less than FullConfidenceSum.
    private const float TotalWeight = 0.6f;
    private const float FullConfidenceSum = 20f;

    private readonly Vector3[] _vertices = new Vector3[models.Skin.Template.Vertices.Length];

    public float Rate => TochPrior.Rate;

    // Drift is added back, since this network learned from hands as trackers see them.
    public ContactSample Sample(FitFrame frame, ObjectFrame item)
    {
        PlacedSolid solid = item.PlacedFor(frame.Side);
        Vector3 drift = frame.State.DriftOffset - Mirror.For(frame.Side, item.State.Drift);
        Vector3[] keypoints = Array.ConvertAll(frame.Hand.Keypoints, point => solid.Pose.ToLocal(point + drift));
        return new(solid.Solid, frame.Side, keypoints, frame.SeenDigits, []);
    }

    public void Propose(ReadOnlySpan<FitFrame> window, int first, ReadOnlySpan<FitFrame> pending)
    {
        ContactTarget[][] targets =
            models.Toch.Denoise(Array.ConvertAll(window.ToArray(), frame => frame.Field!.Rays!), first..);
        for (int i = 0; i < targets.Length; i++)
        {
            SetTargets(window[first + i], targets[i]);
        }
    }

    private void SetTargets(FitFrame frame, ContactTarget[] targets)
    {
        frame.SkinTargets.Clear();
        HaloSkin skin = models.Skin;
        skin.Pose(frame.Hand.Keypoints, _vertices);
        float scale = TotalWeight / MathF.Max(FullConfidenceSum, targets.Sum(target => target.Confidence));
        frame.SkinTargets.EnsureCapacity(targets.Length);
        foreach (ContactTarget target in targets)
        {
            frame.SkinTargets.Add(new SkinPlane(
                HandPoint.Attach(frame.Hand, skin.Template.Segments[target.Vertex], _vertices[target.Vertex]),
                target.Position,
                target.Normal,
                scale * target.Confidence));
        }
    }
}
