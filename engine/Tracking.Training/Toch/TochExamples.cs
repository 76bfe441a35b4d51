using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Skins.Halo;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Training.Toch;

/// <summary>Sequences of noisy fields with their corrections, kept in half precision: 1.7 kB a frame.</summary>
internal sealed class TochExamples(HaloSkin skin)
{
    /// <summary>The frames of a sequence.</summary>
    public const int Frames = 24;

    /// <summary>
    /// For each anchor: its true move (3), the object's normal (3), whether it was hit, and its true gap.
    /// </summary>
    public const int PerLabel = 8;

    private const int StepAt = FieldFeatures.PerFrame, LabelsAt = StepAt + FieldFeatures.PerStep;
    private const int PerRow = LabelsAt + Anchors.Count * PerLabel;

    private readonly FieldSampler _sampler = new(skin);

    public List<Half[]> Sequences { get; } = [];

    /// <summary>Adds a clip with random faults. One that is too short is skipped.</summary>
    internal void Add(Clip? clip, Random random)
    {
        if (clip is not { Keypoints.Length: Frames })
        {
            return;
        }

        float[] rows = new float[Frames * PerRow];
        FieldSample? before = null;
        foreach ((int frame, Vector3[] keypoints) in clip.Tracked(Faults(random), random).Index())
        {
            FieldSample field = _sampler.Sample(keypoints, clip.Solid, mirrored: false);
            Span<float> row = rows.AsSpan(frame * PerRow);
            field.Features.CopyTo(row);
            FieldFeatures.OfStep(before, field, row[StepAt..]);
            Label(field, new(keypoints), new(clip.Keypoints[frame]), clip, row[LabelsAt..]);
            before = field;
        }

        Sequences.Add(Array.ConvertAll(rows, value => (Half)value));
    }

    /// <summary>Random windows of one length.</summary>
    /// <returns>Fields and labels [windows × frames, anchors, ...], and steps [windows, frames, ...].</returns>
    public (Tensor Fields, Tensor Steps, Tensor Labels) Draw(int windows, int frames, Random random)
    {
        Tensor batch = empty([windows, frames, PerRow], ScalarType.Float16);
        for (int i = 0, size = frames * PerRow; i < windows; i++)
        {
            Span<Half> window = MemoryMarshal.Cast<byte, Half>(batch.bytes).Slice(i * size, size);
            Half[] sequence = Sequences[random.Next(Sequences.Count)];
            sequence.AsSpan(random.Next(Frames - frames + 1) * PerRow, size).CopyTo(window);
            window[StepAt..LabelsAt].Clear();
        }

        Tensor Columns(int from, int to) => batch.narrow(2, from, to - from).to_type(ScalarType.Float32);
        return (
            Columns(0, StepAt).reshape(-1, Anchors.Count, FieldFeatures.PerPoint),
            Columns(StepAt, LabelsAt),
            Columns(LabelsAt, PerRow).reshape(-1, Anchors.Count, PerLabel));
    }

    // TOCH's input is smooth and anatomical, but misplaced. A tenth of the clips are clean, a fifth have translation
    // noise without drift, and the rest drift.
    private static TrackingFaults Faults(Random random)
    {
        float kind = random.NextSingle();
        return kind < 0.1f ? new() : new()
        {
            Drift = kind < 0.3f ? 0 : random.Range(0.004f, 0.011f),
            DriftSeconds = random.Range(0.6f, 2),
            TranslationNoise = random.Range(0, kind < 0.3f ? 0.007f : 0.002f),
            TranslationNoiseSeconds = random.Range(0.03f, 0.25f),
            RotationNoise = random.Chance(0.4f) ? random.Range(0, 0.035f) : 0,
            AngleNoise = random.Chance(0.4f) ? random.Range(0, 0.06f) : 0,
            WrongFingers = random.Chance(0.25f) ? 0.4f : 0,
        };
    }

    private void Label(FieldSample field, CanonicalHand tracked, CanonicalHand truth, Clip clip, Span<float> labels)
    {
        RigidPose toGrip = field.Grip.Inverse();
        foreach (FieldHit hit in field.Hits)
        {
            // The point of skin goes with its bone, which spares posing the true hand.
            int segment = skin.Template.Segments[hit.Vertex];
            Vector3 place = truth.Frames[segment].ToWorld(tracked.Frames[segment].ToLocal(hit.Position));
            Span<float> label = labels[(hit.Anchor * PerLabel)..];
            toGrip.Rotate((place - hit.Position) / FieldFeatures.Unit).CopyTo(label);
            toGrip.Rotate(hit.Normal).CopyTo(label[3..]);
            label[6] = 1;
            label[7] = clip.Distance(place) / FieldFeatures.Unit;
        }
    }
}
