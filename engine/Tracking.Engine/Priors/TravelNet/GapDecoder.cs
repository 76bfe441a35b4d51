using System.Numerics.Tensors;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;

namespace Tracking.Engine.Priors.TravelNet;

/// <summary>Where one frame's hidden digits are.</summary>
/// <param name="Angles">Within the joints' limits. Only those of planned digits mean anything.</param>
/// <param name="Deviations">For each digit, the expected error of its keypoints in metres, or 0 if it is seen.</param>
internal sealed record GapPlan(JointAngles Angles, float[] Deviations);

/// <summary>
/// The part of TravelNet's decoder that plans a hidden digit's way from the key pose before its gap to the one after
/// it, if that is known yet. It weighs the moves of <see cref="GapWindow"/>, and adds a detour. Thread-safe.
/// </summary>
internal sealed record GapDecoder(DenseLayer Lift, DenseLayer Mix, DenseLayer Narrow, DenseLayer Output)
{
    /// <summary>The name of its tensors among the extras of TravelNet's weights.</summary>
    public const string PartName = "gaps";

    public const int Wide = 192, Slim = 96;

    /// <summary>The weight of each move, the detour, and the logarithm of the deviation.</summary>
    public const int Outputs = GapWindow.Moves + GapWindow.Width + 1;

    /// <summary>Radians in a unit of the detour, and metres in one of the deviation.</summary>
    public const float DetourUnit = 0.1f, DeviationUnit = 0.005f;

    /// <summary>Null for weights without this part, such as version 1's.</summary>
    public static GapDecoder? Read(WeightFile file) => file.HasPart(PartName) ? Read(file.Extras[PartName]) : null;

    public static GapDecoder Read(WeightScope weights) => new(
        weights.Linear("lift", GapWindow.Features, Wide),
        weights.Linear("mix", Wide, Wide),
        weights.Linear("narrow", Wide, Slim),
        weights.Linear("output", Slim, Outputs));

    /// <param name="window">The frames around it.</param>
    /// <param name="frame">The frame to plan.</param>
    /// <param name="hiddenDigits">A bit for each digit to plan. Each is hidden in that frame.</param>
    public GapPlan Plan(GapWindow window, int frame, int hiddenDigits)
    {
        const int MoveSize = GapWindow.Moves * GapWindow.Width;
        Span<int> digits = stackalloc int[Anatomy.Digits];
        Span<float> features = stackalloc float[Anatomy.Digits * GapWindow.Features];
        Span<float> moves = stackalloc float[Anatomy.Digits * MoveSize];
        int count = 0;
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            if ((hiddenDigits >> digit & 1) == 1)
            {
                window.Describe(
                    frame, digit, features[(count * GapWindow.Features)..], moves.Slice(count * MoveSize, MoveSize));
                digits[count++] = digit;
            }
        }

        Span<float> lifted = Lift.ApplyRelu(features[..(count * GapWindow.Features)], stackalloc float[count * Wide]);
        Span<float> mixed = Mix.ApplyRelu(lifted, stackalloc float[count * Wide]);
        TensorPrimitives.Add(mixed, lifted, mixed);
        Span<float> outputs =
            Output.Apply(Narrow.ApplyRelu(mixed, stackalloc float[count * Slim]), stackalloc float[count * Outputs]);

        HandPose pose = new() { Angles = window.Straight(frame) };
        float[] deviations = new float[Anatomy.Digits];
        for (int n = 0; n < count; n++)
        {
            ReadOnlySpan<float> output = outputs.Slice(n * Outputs, Outputs);
            for (int i = 0, first = Anatomy.FirstAngle(digits[n]); first + i < Anatomy.FirstAngle(digits[n] + 1); i++)
            {
                pose.Angles[first + i] += DetourUnit * output[GapWindow.Moves + i];
                for (int move = 0; move < GapWindow.Moves; move++)
                {
                    pose.Angles[first + i] += output[move] * moves[n * MoveSize + move * GapWindow.Width + i];
                }
            }

            deviations[digits[n]] = DeviationUnit * MathF.Exp(Math.Clamp(output[^1], -2, 3));
        }

        pose.ClampToLimits();
        return new GapPlan(pose.Angles, deviations);
    }
}
