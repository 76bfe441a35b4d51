using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Objects;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Settings;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>
/// Encodes a run's TOCH fields on the nearest object, each frame once, and turns the denoised ones into targets.
/// </summary>
internal sealed class TochTargets(TrainedNetworks models, int? lookAhead, Tuning tuning)
{
    // A frame's targets have correlated errors, so their weights sum to at most TotalWeight. The sum is less when their
    // confidences add up to less than FullConfidenceSum.
    private const float TotalWeight = 0.6f;
    private const float FullConfidenceSum = 20f;

    // The newest frames are not encoded until later frames have refined their fit, as far as the look-ahead allows.
    private readonly int _skippedNewest = Math.Min(2, lookAhead ?? 0);
    private readonly Vector3[] _vertices = new Vector3[models.Skin.Template.Vertices.Length];
    private readonly PlacementTargets? _placement = models.Toch.Placement is { } prior ? new(prior, tuning) : null;

    /// <inheritdoc cref="PlacementTargets.WidenDrift"/>
    public void WidenDrift(Run<FitFrame> run) => _placement?.WidenDrift(run.Pending);

    public void Propose(Run<FitFrame> run)
    {
        List<FitFrame> window = [];
        bool fresh = false;
        double last = double.NegativeInfinity;
        for (int i = 0; i < run.Frames.Length; i++)
        {
            FitFrame frame = run.Frames[i];

            // Encode the frame that is nearest to one TOCH period after the last encoded one.
            bool due = frame.Field is null && i >= run.Published && i < run.Frames.Length - _skippedNewest
                && frame.Time - last + frame.Interval / 2 > 1 / TochPrior.Rate;
            frame.Field ??= due ? Encode(frame) : null;
            if (frame.Field is not { } field)
            {
                continue;
            }

            if (window.Count > 0 && (window[^1].Field!.ObjectId != field.ObjectId || Gap.IsTooLong(last, frame.Time)))
            {
                Denoise(window, run, fresh);
                window.Clear();
            }

            window.Add(frame);
            (last, fresh) = (frame.Time, due);
        }

        Denoise(window, run, fresh);
        WidenDrift(run);
    }

    private EncodedField? Encode(FitFrame frame)
    {
        if ((frame.ObjectNamed(frame.Grip?.ObjectId) ?? frame.Objects.FirstOrDefault()) is not { } item)
        {
            return null;
        }

        // Drift is added back, as the trackers saw it. Otherwise TOCH's earlier targets would feed back into its input.
        PlacedSolid solid = item.PlacedFor(frame.Side);
        Vector3 drift = frame.State.DriftOffset - Mirror.For(frame.Side, item.State.Drift);
        Vector3[] keypoints = Array.ConvertAll(frame.Hand.Keypoints, point => solid.Pose.ToLocal(point + drift));
        return EncodedField.Of(models, solid.Id, solid.Solid, keypoints, solid.Side, frame.SeenDigits);
    }

    private void Denoise(List<FitFrame> window, Run<FitFrame> run, bool fresh)
    {
        double pending = run.Pending[0].Time;
        int first = window.FindIndex(frame => frame.Time >= pending);
        if (!fresh || first < 0)
        {
            return;
        }

        ContactTarget[][] targets = models.Toch.Denoise([.. window.Select(frame => frame.Field!.Code)], first..);
        for (int i = 0; i < targets.Length; i++)
        {
            SetTargets(window[first + i], targets[i]);
        }

        _placement?.Propose(window, first, run.Pending);
    }

    private void SetTargets(FitFrame frame, ContactTarget[] targets)
    {
        frame.SkinTargets.Clear();
        HaloSkin skin = models.Skin;
        skin.Pose(frame.Hand.Keypoints, _vertices);
        float scale = TotalWeight / MathF.Max(FullConfidenceSum, targets.Sum(target => target.Confidence));

        // A placement adds one for each axis.
        frame.SkinTargets.EnsureCapacity(targets.Length + 3);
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
