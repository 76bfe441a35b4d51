using System.Numerics;
using BenchmarkDotNet.Attributes;
using Tracking.Hands.Canonical;
using Tracking.Hands.Halo;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using Tracking.Hands.Skin;
using Tracking.Refinement;
using Tracking.Refinement.Toch;
using static TorchSharp.torch;

namespace Tracking.Benchmarks;

/// <summary>Each network as a live frame calls it, beside this machine's matrix product. All on one thread.</summary>
public class NetworkBenchmarks
{
    private const int Size = 1024, Points = 1024, Frames = 26;

    private readonly RefinerModels _models = RefinerModels.Shipped;
    private readonly Tensor _matrix = rand(Size, Size);
    private readonly HaloVolume _volume = Skins.Shipped.Halo.Model.VolumeOf(new CanonicalHand(Scene.Keypoints));
    private readonly Vector3[] _points = Skins.Shipped.Halo.MeshOf(Scene.Keypoints).Vertices[..Points];
    private readonly int[] _all = [.. Enumerable.Range(0, Points)];
    private readonly float[] _distances = new float[Points];
    private readonly double[] _times = [.. Enumerable.Range(0, Frames).Select(i => i / 30.0)];
    private readonly JointAngles[] _angles = new JointAngles[Frames], _trust = new JointAngles[Frames];
    private readonly TochFrame[] _window;

    public NetworkBenchmarks()
    {
        _window = [.. Enumerable.Repeat(_models.Toch.Encode(Scene.Keypoints, Scene.Bottle, false), Frames)];
        for (int i = 0; i < Frames * Anatomy.Angles; i++)
        {
            (int frame, int angle) = Math.DivRem(i, Anatomy.Angles);
            _angles[frame][angle] = HandPose.Relaxed.Angles[angle] * (1 + 0.5f * MathF.Sin(0.1f * frame));
            _trust[frame][angle] = 1;
        }
    }

    /// <summary>2 × 1024³ operations.</summary>
    [Benchmark]
    public void MatrixProduct()
    {
        TorchRuntime.Enter();
        _matrix.mm(_matrix).Dispose();
    }

    /// <summary>One part on 1,024 points, with their change of frame.</summary>
    [Benchmark]
    public void HaloPart() => _volume.Unite(5, _points, _all, _distances);

    [Benchmark]
    public object TochEncoder() => _models.Toch.Encode(Scene.Keypoints, Scene.Bottle, mirrored: false);

    [Benchmark]
    public object TochDecoder() => _models.Toch.Denoise(_window, ^2..);

    [Benchmark]
    public void TravelNet() =>
        _models.TravelNet.Propose(_times, _angles, _trust, new JointAngles[Frames], new bool[Frames]);
}
