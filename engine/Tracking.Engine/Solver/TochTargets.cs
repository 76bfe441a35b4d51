using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Measurements;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Settings;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>Turns windows of encoded fields into targets for the skin.</summary>
internal interface IFieldTargets
{
    /// <summary>The frames a second that its network reads.</summary>
    float Rate { get; }

    ContactSample Sample(FitFrame frame, ObjectFrame item);

    /// <param name="window">Frames that have a field on one object.</param>
    /// <param name="first">The first of them that is unpublished. It and the later ones get targets.</param>
    /// <param name="pending">All the run's unpublished frames.</param>
    void Propose(ReadOnlySpan<FitFrame> window, int first, ReadOnlySpan<FitFrame> pending);
}

/// <summary>Encodes a run's TOCH fields on the nearest object, each frame once, and has them denoised.</summary>
internal sealed class TochTargets(TrainedNetworks models, int? lookAhead, Tuning tuning)
{
    /// <summary>The newest frames are not encoded until later ones have refined their fit, if there is time.</summary>
    public const int SkippedNewest = 2;

    private readonly int _skippedNewest = Math.Min(SkippedNewest, lookAhead ?? 0);
    private readonly List<FitFrame> _window = [];

    private readonly ContactTargets? _contacts =
        models.Toch.Contacts is { } contacts ? new(contacts, tuning, live: lookAhead is not null) : null;

    private RayTargets Rays => field ??= new RayTargets(models);

    /// <inheritdoc cref="ShownDrift.Widen"/>
    public void WidenDrift(Run<FitFrame> run) => ShownDrift.Widen(run.Pending, tuning);

    public void Propose(Run<FitFrame> run)
    {
        bool fresh = false;
        double last = double.NegativeInfinity;
        for (int i = 0; i < run.Frames.Length; i++)
        {
            FitFrame frame = run.Frames[i];
            IFieldTargets targets = _contacts is null || HasLastingErrors(frame.Noise) ? Rays : _contacts;

            // Encode the frame that is nearest to one TOCH period after the last encoded one. A tie, as at 15 or
            // 25 Hz, goes to the later frame, so that jitter does not decide it.
            bool due = frame.Field is null && i >= run.Published && i < run.Frames.Length - _skippedNewest
                && frame.Time - last + 0.45f * frame.Interval > 1 / targets.Rate;
            if (due && frame.NearestObject is { } item)
            {
                frame.Field = EncodedField.Of(models.Toch, item.Body.Id, targets.Sample(frame, item));
            }

            if (frame.Field is not { } field)
            {
                continue;
            }

            if (_window is [.., var before]
                && (before.Field!.ObjectId != field.ObjectId || Gap.IsTooLong(last, frame.Time)
                    || (before.Field.Rays is null) != (field.Rays is null)))
            {
                Denoise(run, fresh);
            }

            _window.Add(frame);
            (last, fresh) = (frame.Time, due);
        }

        Denoise(run, fresh);
    }

    /// <summary>
    /// Whether single keypoints stay wrong for long, as a real detector's do. The network on contacts has seen no such
    /// stream and yields on one, while the network on rays still helps.
    /// </summary>
    private static bool HasLastingErrors(HandNoise noise) =>
        noise is { SlowShare: > 0.8f, KeypointDeviation: > 0.002f };

    private void Denoise(Run<FitFrame> run, bool fresh)
    {
        int first = _window.Count;
        while (first > 0 && _window[first - 1].Time >= run.Pending[0].Time)
        {
            first--;
        }

        if (fresh && first < _window.Count)
        {
            IFieldTargets targets = _window[0].Field!.Rays is null ? _contacts! : Rays;
            targets.Propose(CollectionsMarshal.AsSpan(_window), first, run.Pending);
        }

        _window.Clear();
    }
}
