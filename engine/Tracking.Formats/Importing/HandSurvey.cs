using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Measurements.Screening;

namespace Tracking.Formats.Importing;

/// <summary>Measures a recording's hands, as evidence of its unit, axes and joint order.</summary>
internal sealed class HandSurvey
{
    private readonly Dictionary<Side, (float Sum, int Count)> _agreements;

    /// <param name="frames">The first frames that have a hand.</param>
    /// <param name="scale">What their coordinates have been multiplied by.</param>
    public HandSurvey(InputFrame[] frames, double scale = 1)
    {
        ObservedHand[] hands = [.. frames.SelectMany(frame => frame.Hands)];
        double[][] bones = [.. hands.Select(LogBoneRatios).Where(ratios => ratios.Length > 0)];
        Size = Median(bones.Select(ratios => Math.Exp(Median(ratios)!.Value))) / scale;
        Misfit = Median(
            bones.Select(ratios => Median(ratios) is var usual ? ratios.Average(r => Math.Abs(r - usual!.Value)) : 0));
        Proportions = new HandProportions(hands);
        Func<ObservedHand, float?> measure = hands.Any(hand => AgreementOf(hand) is not null) ? AgreementOf : CurlOf;
        _agreements = hands.Select(hand => (hand.Side, Value: measure(hand))).Where(hand => hand.Value is not null)
            .GroupBy(hand => hand.Side)
            .ToDictionary(side => side.Key, side => (side.Sum(h => h.Value!.Value), side.Count()));
        HasTwoHands = frames.Any(frame => frame.Hands.Count > 1);
        InputScreen screen = new();
        foreach ((int i, InputFrame frame) in frames.Index())
        {
            screen.Screen(Conventions.Scale(frame, new Vector3((float)(1 / (Size * scale) ?? 1))) with { Time = i });
        }

        HandsShareSpace = screen.HandsShareSpace;
        Sides = [.. hands.Select(hand => hand.Side).Distinct().Order()];
        Keypoints = Enumerable.Range(0, Anatomy.Keypoints).Count(k => hands.Any(hand => hand.Keypoints[k] is not null));

        // MediaPipe's image landmarks are fractions of the image's width and height, with depth counted from the wrist.
        Vector3[] wrists = [.. hands.Select(hand => hand.Keypoints[0]).OfType<Vector3>()];
        IsInImage = wrists.Any(wrist => wrist.X > 0.05f && wrist.Y > 0.05f)
            && wrists.All(wrist => wrist is { X: > -1 and < 2, Y: > -1 and < 2, Z: > -1e-3f and < 1e-3f });
    }

    /// <summary>The bones' length in the recording's unit, divided by an adult's in metres.</summary>
    public double? Size { get; }

    /// <summary>The mean absolute error in log(bone length), at the best scale.</summary>
    public double? Misfit { get; }

    public HandProportions Proportions { get; }

    public bool HasTwoHands { get; }

    /// <summary>False if each hand is centred on itself.</summary>
    public bool HandsShareSpace { get; }

    public Side[] Sides { get; }

    /// <summary>How many of the 21 were ever seen.</summary>
    public int Keypoints { get; }

    public bool IsInImage { get; }

    /// <summary>
    /// From 1 for hands with the shape of their label to -1 for its mirror image. Null if too few keypoints are known.
    /// </summary>
    /// <param name="sign">For each label: 1 to keep it, -1 to exchange it, or 0 to leave its hands out.</param>
    public float? Agreement(Func<Side, int> sign) =>
        _agreements.Sum(side => Math.Abs(sign(side.Key)) * side.Value.Count) is > 0 and var count
            ? _agreements.Sum(side => sign(side.Key) * side.Value.Sum) / count
            : null;

    /// <summary>
    /// For a hand that lacks keypoints: the mean sine of the fingers' flexion, about the axis across the knuckles.
    /// </summary>
    private static float? CurlOf(ObservedHand hand)
    {
        static Vector3? Unit(Vector3? vector) =>
            vector?.Length() is > 0 and < float.MaxValue and var l ? vector / l : null;
        Vector3?[] p =
            [.. hand.Keypoints.Select(point => point is { } at ? Mirror.For(hand.Side, at) : (Vector3?)null)];
        Vector3? across = Unit((p[5] ?? p[9]) - (p[17] ?? p[13]));
        float? Sine(Vector3? from, Vector3? to) => Unit(from) is { } a && Unit(to) is { } b && across is { } axis
            ? Vector3.Dot(Vector3.Cross(a, b), axis)
            : null;
        int[] knuckles = [5, 9, 13, 17];
        return knuckles.SelectMany(k => new[]
        {
            Sine(p[9] - p[0], p[k + 1] - p[k]), Sine(p[k + 1] - p[k], (p[k + 3] ?? p[k + 2]) - p[k + 1]),
        }).Average();
    }

    private static double? Median(IEnumerable<double> values) =>
        values.Order().ToArray() is [_, ..] sorted ? sorted[sorted.Length / 2] : null;

    private static double[] LogBoneRatios(ObservedHand hand) =>
    [
        .. from k in Enumerable.Range(1, Anatomy.Keypoints - 1)
           let length = (hand.Keypoints[k] - hand.Keypoints[Anatomy.Parent(k)])?.Length()
           where length is > 0 and < float.MaxValue
           select Math.Log(length.Value
               / Vector3.Distance(HandProportions.Usual[k], HandProportions.Usual[Anatomy.Parent(k)])),
    ];

    private static float? AgreementOf(ObservedHand hand)
    {
        // Observation.Of would assume that the points are in metres.
        Observation observation = new(
            Array.ConvertAll(hand.Keypoints, point => Mirror.For(hand.Side, point ?? default)),
            Array.ConvertAll(hand.Keypoints, point => point is null ? 0f : 1));
        return Chirality.Of(observation) is float value && float.IsFinite(value) ? value : null;
    }
}
