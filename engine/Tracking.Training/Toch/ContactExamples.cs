using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Solver;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Training.Toch;

/// <summary>One frame as the solver fitted it, and the true keypoints in the object's frame.</summary>
internal sealed record FittedFrame(ContactSample Sample, Vector3[] Truth)
{
    /// <summary>The shift that would put the hand right, in metres in the grip frame.</summary>
    public Vector3 Shift => Sample.Grip.Inverse().Rotate(
        Truth.Zip(Sample.Keypoints, Vector3.Subtract).Aggregate(Vector3.Add) / Truth.Length);
}

/// <summary>Three to <see cref="ContactExamples.Frames"/> frames at TOCH's rate.</summary>
internal sealed record FittedWindow(FittedFrame[] Frames, SceneFault Fault, bool IsLive);

/// <summary>Lays faults over episodes, and has the solver fit them.</summary>
internal static class ContactExamples
{
    public const int Frames = 18;

    /// <summary>
    /// A frame's columns: the field, the step, whether each point truly touches, the shift in
    /// <see cref="FieldFeatures.Unit"/>, the frame's weight, whether it sees the next, and whether it drifts unseen.
    /// That last is 1 or -1, or 0 where the stream's noise shows a fault.
    /// </summary>
    public const int StepAt = ContactField.PerFrame, TouchesAt = StepAt + ContactSample.PerStep;
    public const int ShiftAt = TouchesAt + ContactField.MaxPoints, WeightAt = ShiftAt + 3, SeesAheadAt = WeightAt + 1;
    public const int DriftsAt = SeesAheadAt + 1, PerFrame = DriftsAt + 1;

    // Metres: from a keypoint to an object that the solver has, and from the skin to a point that it touches.
    private const float Near = 0.028f, Touch = 0.004f;

    public static float[] Row(FittedWindow window)
    {
        float[] row = new float[Frames * PerFrame];
        Span<float> scratch = stackalloc float[ContactField.Scratch];
        foreach ((int i, FittedFrame frame) in window.Frames.Index())
        {
            Span<float> columns = row.AsSpan(i * PerFrame, PerFrame), field = frame.Sample.Cast(columns);
            ContactField truth = new(frame.Truth, scratch);
            for (int point = 0; point < field.Length / ContactField.PerPoint; point++)
            {
                Vector3 place = new(field[(point * ContactField.PerPoint + ContactField.PositionAt)..]);
                columns[TouchesAt + point] =
                    truth.Gap(frame.Sample.Grip.Apply(place * ContactField.HandSize)) < Touch ? 1 : 0;
            }

            frame.Sample.Step(i > 0 ? window.Frames[i - 1].Sample : null, columns[StepAt..]);
            (frame.Shift / FieldFeatures.Unit).CopyTo(columns[ShiftAt..]);

            // Frames in which the hand only nears the object say little, and would drown the others.
            columns[WeightAt] = columns[TouchesAt..ShiftAt].Contains(1) ? 1 : 0.3f;
            columns[SeesAheadAt] = i + 1 < window.Frames.Length && (!window.IsLive || i % 5 == 3) ? 1 : 0;
            columns[DriftsAt] = window.Fault switch { SceneFault.SmoothDrift => 1, SceneFault.None => -1, _ => 0 };
        }

        return row;
    }

    /// <summary>Windows of one fit of a stretch in which the hand is near the object. None if it never is.</summary>
    public static IEnumerable<FittedWindow> Of(Episode episode, SceneFault fault, bool live, Random random)
    {
        bool[] near = episode.Within(Near);
        (int first, int last) = (Array.IndexOf(near, true), Array.LastIndexOf(near, true));
        if (first < 0)
        {
            return [];
        }

        // Most begin with the reach, as most of the solver's windows do.
        int start = random.Chance(0.75f)
            ? Math.Max(0, first - random.Next(4, 14))
            : random.Next(first, Math.Max(first, last - 40) + 1);
        episode = episode.Part(start..Math.Min(near.Length, start + random.Next(45, 70)));
        List<FittedFrame> fitted = [];
        Solid solid = episode.Object!.Mesh.Value.Solid;
        InputFrame[] tracked = SceneFaults.Observe(episode, fault, random);
        foreach ((int i, FitFrame frame) in PlainFit.Of(tracked, solid, live).Index())
        {
            if (frame.NearestObject is { } item)
            {
                fitted.Add(new(
                    ContactTargets.Sample(frame, item, live),
                    Array.ConvertAll(episode.Keypoints[i], episode.Object.Poses[i].ToLocal)));
            }
        }

        // The later of the two windows ends with the stretch, at a rate that is a little off.
        float stride = Episode.Rate / ContactPrior.Rate, odd = stride * random.Range(0.8f, 1.2f);
        FittedFrame[] Every(float from, float step) =>
        [
            .. Enumerable.Range(0, Frames).Select(i => (int)(from + i * step))
                .TakeWhile(i => i < fitted.Count).Select(i => fitted[i]),
        ];
        return
            from frames in new[] { Every(0, stride), Every(MathF.Max(1, fitted.Count - Frames * odd), odd) }
            where frames.Length >= 3
            select new FittedWindow(frames, fault, live);
    }
}
