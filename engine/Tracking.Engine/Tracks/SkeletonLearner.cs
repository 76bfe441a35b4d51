using System.Numerics;
using System.Numerics.Tensors;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;
using Tracking.Engine.Stored;
using static Tracking.Engine.Tracks.SkeletonParameters;

namespace Tracking.Engine.Tracks;

/// <summary>
/// Learns a hand's bones and joint axes from its first ten seconds of fitted frames, and then fixes them. Each frame's
/// own pose and size are eliminated by a Schur complement, which leaves a quadratic cost on the skeleton to add up.
/// </summary>
/// <param name="tuning">The solver's constants.</param>
/// <param name="known">A profile's skeleton. Its bones are kept, and only the joint axes are learned.</param>
internal sealed class SkeletonLearner(Tuning tuning, HandShape? known)
{
    private const int SampleLimit = 300;

    // The shortest time between two samples, in seconds.
    private const double SampleInterval = 0.03;

    // A frame's own unknowns here are the error of size and the pose.
    private const int Own = HandState.Size - HandState.SizeError;
    private const int Triangle = Count * (Count + 1) / 2;

    // Metres or radians. It holds what a frame does not show, such as a hidden finger's angles.
    private const double OwnDeviation = 0.5;

    private static readonly int[] Unknowns = [.. Enumerable.Range(0, Count)];

    private readonly KeypointTerm _keypoints = new(tuning);
    private readonly NormalEquations _equations = new();
    private readonly Jacobian _jacobian = new();
    private Evidence _evidence = new();

    /// <summary>Null until a frame has been learned from.</summary>
    public HandShape? Estimate { get; private set; }

    public int Samples => _evidence.Samples;

    public bool IsComplete => Samples >= SampleLimit;

    public double LastSample => _evidence.LastSample;

    /// <summary>The order in which a checkpoint holds the information's entries.</summary>
    private static IEnumerable<int> RowByRow =>
        from row in Enumerable.Range(0, Count) from column in Enumerable.Range(0, row + 1) select Entry(row, column);

    /// <summary>Estimates from the published frames and these, which will be fitted again.</summary>
    public void Preview(List<FitFrame> pending, HandShape usual) => Learn(_evidence.Copy(), pending, usual);

    public void Commit(List<FitFrame> published, HandShape usual) => Learn(_evidence, published, usual);

    /// <summary>Ends the learning at this shape.</summary>
    public void Settle(HandShape shape) => (Estimate, _evidence.Samples) = (shape, SampleLimit);

    public SavedSkeletonEvidence Save() => new()
    {
        Samples = _evidence.Samples,
        LastSample = _evidence.LastSample,
        Shape = Estimate is null ? null : Packing.Pack(Estimate),
        Information =
        {
            _evidence.Samples is > 0 and < SampleLimit ? RowByRow.Select(entry => _evidence.Information[entry]) : [],
        },
        WeightedMean = { _evidence.Samples is > 0 and < SampleLimit ? _evidence.WeightedMean : [] },
    };

    public void Restore(SavedSkeletonEvidence saved)
    {
        _evidence = new Evidence { Samples = saved.Samples, LastSample = saved.LastSample };
        foreach ((double value, int entry) in saved.Information.Zip(RowByRow))
        {
            _evidence.Information[entry] = value;
        }

        saved.WeightedMean.CopyTo(_evidence.WeightedMean, 0);
        Estimate = saved.Shape is null ? null : Packing.Unpack(saved.Shape);
    }

    /// <summary>
    /// Starts from bones that an earlier release measured in a number of frames, and kept no evidence of.
    /// </summary>
    public void Adopt(HandShape shape, int samples, double lastSample)
    {
        const double FrameDeviation = 0.004;
        (Estimate, _evidence) =
            (shape, new Evidence { Samples = Math.Min(samples, SampleLimit / 2), LastSample = lastSample });
        double[] values = Of(shape);
        for (int i = 0; i < Tilts; i++)
        {
            double information = _evidence.Information[Entry(i, i)] = samples / (FrameDeviation * FrameDeviation);
            _evidence.WeightedMean[i] = information * values[i];
        }
    }

    private static int Entry(int row, int column) => column * (2 * Count - column - 1) / 2 + row;

    /// <summary>Only an optical system is this precise, so no other stream is tested for markers.</summary>
    private static bool IsPrecise(FitFrame frame) =>
        frame.Noise.KeypointDeviation * MathF.Sqrt(1 - frame.Noise.SlowShare) < 0.0007f;

    /// <summary>
    /// Whether most of what was seen is near the fitted hand. Anything else is no hand, and teaches nothing.
    /// </summary>
    private static bool Fits(FitFrame frame)
    {
        float maxDistance = 0.03f + MathF.Min(2 * frame.Noise.KeypointDeviation, 0.03f);
        int near = 0;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            float distance = Vector3.Distance(frame.AsTracked(k), frame.Observation.Points[k]);
            near += frame.Observation.Weights[k] > 0 && distance < maxDistance ? 1 : 0;
        }

        // No palm is smaller than an infant's or twice an adult's, however well a skeleton has shrunk to fit it.
        return 3 * near > 2 * frame.Observation.Count
            && frame.Observation.PalmSizeOver(HandShape.Default) is null or (> 0.4f and < 2);
    }

    private void Learn(Evidence evidence, List<FitFrame> frames, HandShape usual)
    {
        int before = evidence.Samples;
        foreach (FitFrame frame in frames)
        {
            if (evidence.Samples < SampleLimit && frame.Time - evidence.LastSample >= SampleInterval && Fits(frame))
            {
                Add(evidence, frame);
            }
        }

        if (evidence.Samples > before)
        {
            // A detector whose keypoints wander far is also wrong for as long as its view lasts. So more frames of it
            // soon stop adding to what is known, and the usual hand keeps its say.
            HandNoise noise = frames[^1].Noise;
            float wander = noise.SlowShare * MathF.Pow(noise.KeypointDeviation / tuning.LastingNoise, 2);
            double weight = 1 / (1 + evidence.Samples * SampleInterval * wander);
            Estimate = Solve(evidence, weight, known ?? usual, IsPrecise(frames[^1])) ?? Estimate;
        }
    }

    private void Add(Evidence evidence, FitFrame frame)
    {
        Span<WeightedResidual> residuals = stackalloc WeightedResidual[Anatomy.Keypoints];
        float correlation = tuning.SkeletonSlowNoiseFactor;
        _keypoints.Evaluate(
            frame, KeypointTerm.Weight(frame, correlation * MathF.Min(frame.Duration, 1)), residuals, []);
        _equations.Reset(Own + Count, Own + Count);
        int offset = frame.Offset;
        frame.Offset = -HandState.SizeError;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            _jacobian.Clear().Point(frame, Anatomy.SegmentOf(k), frame.Marker(k))
                .Column(frame.Unknown(HandState.SizeError), frame.Levers[k])
                .Skeleton(Own, frame.Hand, frame.Shape, k)
                .Column(Own + MarkerHeight, frame.Hand.Dorsal(k));
            _equations.Add(residuals[k], _jacobian);
        }

        frame.Offset = offset;

        // The error of size lasts for many frames, so each has only its share of the prior.
        _equations.Add(
            frame.State.SizeErrorShare,
            [0],
            [1],
            Loss.Square(
                frame.Noise.Size.Deviation, MathF.Tanh((float)SampleInterval / (2 * frame.Noise.Size.Seconds))));
        for (int i = 1; i < Own; i++)
        {
            _equations.Damp(i, 1 / (OwnDeviation * OwnDeviation));
        }

        Span<double> gradient = stackalloc double[Count], hessian = stackalloc double[Triangle];
        _equations.Eliminate(Own, gradient, hessian);
        if (!double.IsFinite(TensorPrimitives.Sum<double>(gradient) + TensorPrimitives.Sum<double>(hessian)))
        {
            return;
        }

        double[] values = Of(frame.Shape);
        for (int i = 0, entry = 0; i < Count; i++)
        {
            evidence.WeightedMean[i] -= gradient[i];
            for (int j = i; j < Count; j++, entry++)
            {
                evidence.WeightedMean[i] += hessian[entry] * values[j];
                evidence.WeightedMean[j] += j > i ? hessian[entry] * values[i] : 0;
                evidence.Information[entry] += hessian[entry];
            }
        }

        (evidence.Samples, evidence.LastSample) = (evidence.Samples + 1, frame.Time);
    }

    /// <summary>
    /// The prior is the usual hand, with two more unknowns: a factor on its whole size, and one on its fingers' length.
    /// </summary>
    private HandShape? Solve(Evidence evidence, double weight, HandShape usual, bool withMarkers)
    {
        const int Size = Count, Fingers = Count + 1;
        const float SizeDeviation = 0.1f, MarkerDeviation = 0.01f, Fixed = 1e-7f;
        double[] mean = Of(usual);
        _equations.Reset(Count + 2, Count + 2);
        Span<double> gradient = stackalloc double[Count], hessian = stackalloc double[Triangle];
        TensorPrimitives.Multiply(evidence.WeightedMean, -weight, gradient);
        TensorPrimitives.Multiply(evidence.Information, weight, hessian);
        _equations.AddQuadratic(Unknowns, gradient, hessian, mean);
        for (int i = 0; i < Count; i++)
        {
            bool isBone = i < Tilts;
            float deviation = isBone && known is not null ? Fixed
                : i < Lengths ? tuning.BaseDeviation
                : isBone ? tuning.LengthDeviation
                : i == MarkerHeight ? withMarkers ? MarkerDeviation : Fixed
                : (i - Tilts) % 2 == 0 ? tuning.TwistDeviation
                : tuning.SplayDeviation;
            float slope = isBone && known is null ? -(float)mean[i] : 0;
            _equations.Add(0, [i, Size, Fingers], [1, slope, i < Lengths ? 0 : slope], Loss.Square(deviation));
        }

        // Noise lengthens the bones that the usual hand was scaled to, so the prior on size is about an adult's.
        _equations.Add(1 - 1 / usual.Scale, [Size], [1], Loss.Square(SizeDeviation / usual.Scale));
        _equations.Add(0, [Fingers], [1], Loss.Square(tuning.FingerLengthShare));
        TensorPrimitives.Add(mean, _equations.Solve()[..Count], mean);
        if (!double.IsFinite(TensorPrimitives.Sum<double>(mean)))
        {
            return null;
        }

        if (withMarkers && !AreMarkers(mean[MarkerHeight]))
        {
            return Solve(evidence, weight, usual, withMarkers: false);
        }

        mean[MarkerHeight] = withMarkers ? mean[MarkerHeight] : 0;
        HandShape shape = ToShape(mean, usual);
        return known is null ? shape : shape with { Bases = known.Bases, Lengths = known.Lengths };
    }

    /// <summary>
    /// Markers behind the joints spread apart as a finger bends. Other trackers' points do so a little, or the
    /// opposite, so the height that was just solved for counts only if it is large and sure.
    /// </summary>
    private bool AreMarkers(double height)
    {
        const float MinHeight = 0.003f, MinDeviations = 4;
        _equations.Invert(MarkerHeight, _equations.Size);
        float deviation = MathF.Sqrt(_equations.Variance(_jacobian.Clear().Column(MarkerHeight, Vector3.UnitX)));
        return height > MathF.Max(MinHeight, MinDeviations * deviation);
    }

    /// <summary>The cost is <c>θᵀ · Information · θ / 2 - θᵀ · WeightedMean</c>.</summary>
    private sealed class Evidence
    {
        public int Samples { get; set; }

        public double LastSample { get; set; } = double.NegativeInfinity;

        /// <summary>The lower triangle, column by column.</summary>
        public double[] Information { get; init; } = new double[Triangle];

        public double[] WeightedMean { get; init; } = new double[Count];

        public Evidence Copy() => new()
        {
            Samples = Samples,
            LastSample = LastSample,
            Information = [.. Information],
            WeightedMean = [.. WeightedMean],
        };
    }
}
