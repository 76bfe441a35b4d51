using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Measurements.Screening;
using Tracking.Engine.Stored;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Measurements.Screening;

internal static class ScreeningChecks
{
    public const float Noise = 0.003f;

    /// <summary>The mean distance that <see cref="Noise"/> moves a keypoint.</summary>
    public const float InputError = 1.596f * Noise;

    public static TheoryData<int?> LookAheads => [0, 4, null];

    public static Vector3[] Shifted(Vector3[] points, Vector3 shift) => [.. points.Select(point => point + shift)];

    public static Vector3[] Noisy(double time, Random random) => Jittered(Waving(time), random, Noise);

    public static ObservedHand Scored(this ObservedHand hand, Func<int, float> confidence) =>
        hand with { Confidence = [.. Enumerable.Range(0, 21).Select(confidence)] };

    public static List<RefinedFrame> Refined(InputFrame[] frames, int? lookAhead) =>
        new Refiner(new() { LookAhead = lookAhead, UseToch = false, UseTravelNet = false }).Finish(frames);

    /// <summary>Also checks that a screen which is saved and restored at every frame decides the same.</summary>
    public static InputFrame[] Screened(InputFrame[] frames)
    {
        (InputScreen screen, InputScreen restored) = (new(), new());
        InputFrame[] screened = [.. frames.Select(screen.Screen)];
        foreach ((InputFrame frame, InputFrame expected) in frames.Zip(screened))
        {
            restored = new InputScreen(restored.Save());
            Assert.Equal(InputPacking.Pack(expected), InputPacking.Pack(restored.Screen(frame)));
        }

        return screened;
    }

    public static int[] Without(this IEnumerable<InputFrame> frames, Side side) =>
        [.. frames.Index().Where(item => item.Item.Hands.All(hand => hand.Side != side)).Select(item => item.Index)];

    public static float Error(RefinedFrame frame) =>
        SampleHands.MeanDistance(Assert.Single(frame.Hands).Keypoints, Waving(frame.Time));
}
